import { Hono } from 'hono'
import { ISSUER_PATHS } from '../../issuer/paths.ts'
import { answerWithOAuthError } from '../http.ts'
import type { TypeCatalogue } from './credential-types.ts'

/** The busiest of the Issuer's endpoints, which have no use for types. */
const TYPELESS = [ISSUER_PATHS.status, ISSUER_PATHS.nonce, ISSUER_PATHS.notification]

/** Has the Issuer's routes see the credential types as they are now, whichever node changed them. */
export function withCurrentTypes(types: TypeCatalogue, routes: Hono): Hono {
  const refreshing = new Hono().onError(answerWithOAuthError)
  for (const { method, path } of routes.routes) {
    if (method === 'ALL' || TYPELESS.some((part) => path.endsWith(part) || path.includes(`${part}/:`))) continue
    refreshing.on(method, path, (_, next) => types.refresh().then(next))
  }
  return new Hono().route('/', refreshing).route('/', routes)
}
