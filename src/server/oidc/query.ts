import { issuableFormat } from '../../credentials/formats/index.ts'
import { queryFor } from '../../credentials/query/build.ts'
import { type ClaimPath, selectClaims } from '../../credentials/query/claim-path.ts'
import type { CredentialQuery, DcqlQuery } from '../../credentials/query/dcql-schema.ts'
import type { VerifyResult } from '../../credentials/result.ts'
import type { Scope } from './settings.ts'

const queryId = (scope: Scope, format: string): string => `${scope.name}_${format.replace(/\W/g, '-')}`

/** The ids of the credential queries of which any one answers a scope. */
export function queryIds(scope: Scope): string[] {
  return [...new Set(scope.formats)].map((format) => queryId(scope, format))
}

/** Every claim of the credential that the wallet is asked for. */
export function askedClaims({ claims, require, identifiedBy }: Scope): string[] {
  return [...new Set([...Object.values(claims), ...Object.keys(require), ...(identifiedBy ? [identifiedBy] : [])])]
}

/** One credential for each scope, in any of its formats. */
export function queryOf(scopes: readonly Scope[]): DcqlQuery {
  const credentials = scopes.flatMap((scope) => [...new Set(scope.formats)].map((one) => credentialQuery(scope, one)))
  if (credentials.length === scopes.length) return { credentials }
  return { credentials, credential_sets: scopes.map((scope) => ({ options: queryIds(scope).map((id) => [id]) })) }
}

function credentialQuery(scope: Scope, format: string): CredentialQuery {
  const { type } = scope
  const { profile } = issuableFormat(format)
  // Several claims may lie in one element of an mdoc, and a query names each path once.
  const claims = new Map<string, NonNullable<CredentialQuery['claims']>[number]>()
  for (const claim of askedClaims(scope)) {
    const path = [...profile.claimPath(type, claim.split('.'))]
    const values = path.length === pathOf(type, format, claim).length ? scope.require[claim] : undefined
    claims.set(JSON.stringify(path), { path, ...(Array.isArray(values) && { values }) })
  }
  const [query] = queryFor({ id: queryId(scope, format), type, format }).credentials as [CredentialQuery]
  return claims.size > 0 ? { ...query, claims: [...claims.values()] } : query
}

function pathOf(type: string, format: string, claim: string): ClaimPath {
  const steps = claim.split('.')
  return [...issuableFormat(format).profile.claimPath(type, steps.slice(0, 1)), ...steps.slice(1)]
}

export function claimOf({ type }: Scope, { format, claims }: VerifyResult, claim: string): unknown {
  return selectClaims(claims, pathOf(type, format, claim))[0]?.value
}
