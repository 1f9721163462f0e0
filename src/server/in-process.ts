import type { Hono } from 'hono'
import { toBytes } from '../core/bytes.ts'
import type { NetworkOptions } from '../core/fetch/guarded-fetch.ts'
import type { FetchResponse } from '../core/fetch/transport.ts'
import type { Issuer } from '../issuer/issuer.ts'
import { ISSUER_PATHS } from '../issuer/paths.ts'

export type AnswerLocally = NonNullable<NetworkOptions['answerLocally']>

const STATUS_LIST = new RegExp(`^${ISSUER_PATHS.status}/([\\w-]+)/(\\w+)$`)

/** The server reads its own DID document and status lists without the network, which may not route back to it. */
export function answerInProcess(url: string, ready: Promise<Hono>, issuerOf: () => Issuer): AnswerLocally {
  return async (target, method) => {
    if (method !== 'GET' || !target.href.startsWith(`${url}/`)) return undefined
    const app = await ready
    return (await statusListAt(target.href.slice(url.length), issuerOf())) ?? answerByRoute(app, target)
  }
}

/** Spares each presentation the routes. A failure is left to them, as they give it a status and log it. */
async function statusListAt(path: string, issuer: Issuer): Promise<FetchResponse | undefined> {
  const [, list, view] = STATUS_LIST.exec(path) ?? []
  const signed = list && view && (await issuer.statusList(list, view).catch(() => undefined))
  if (!signed) return undefined
  const headers = { 'content-type': signed.contentType, 'cache-control': signed.cacheControl }
  return { status: 200, headers, body: toBytes(signed.body) }
}

async function answerByRoute(app: Hono, target: URL): Promise<FetchResponse> {
  const response = await app.fetch(new Request(target))
  const body = new Uint8Array(await response.arrayBuffer())
  return { status: response.status, headers: Object.fromEntries(response.headers), body }
}
