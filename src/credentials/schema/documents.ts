import { digestBase64url, toBytes } from '../../core/bytes.ts'
import { LookupCache } from '../../core/cache.ts'
import { AutonymError, hasCode, messageOf, quote } from '../../core/errors.ts'
import { fetchResource } from '../../core/fetch/guarded-fetch.ts'
import { type JsonObject, ownMember, parseJsonObject } from '../../core/json.ts'
import { withoutByteOrderMark } from '../../core/text.ts'
import { httpLifetime } from '../http-lifetime.ts'
import { lookupKey, type VerifyContext } from '../options.ts'
import type { KnownDocuments } from './options.ts'

const MAX_DOCUMENT_BYTES = 512 * 1024
const DEFAULT_CACHE_SECONDS = 300
const MAX_CACHE_SECONDS = 24 * 3600
const STRONGEST_FIRST = ['sha512', 'sha384', 'sha256'] as const

const fetched = new LookupCache<Uint8Array>({ maxEntries: 500, maxBytes: 16 * 1024 * 1024 })

export interface DocumentReference {
  id: string
  /** Subresource Integrity metadata, such as `sha256-…`. */
  integrity?: unknown
}

/** The bytes of a schema or of type metadata: the caller's copy if there is one, else what its URL serves. */
export async function loadDocument(
  { id, integrity }: DocumentReference,
  known: KnownDocuments | undefined,
  context: VerifyContext,
): Promise<Uint8Array> {
  const own = ownMember(known ?? {}, id)
  const bytes = own ? toBytes(typeof own === 'string' ? own : JSON.stringify(own)) : await fetchDocument(id, context)
  if (integrity !== undefined) checkIntegrity(bytes, integrity)
  return withoutByteOrderMark(bytes)
}

export async function loadJsonDocument(...what: Parameters<typeof loadDocument>): Promise<JsonObject> {
  return parseJsonObject(await loadDocument(...what), 'it')
}

function fetchDocument(url: string, context: VerifyContext): Promise<Uint8Array> {
  if (!/^https?:/.test(url)) throw new Error('it has no URL to be fetched from, and was not given')
  return fetched.get(lookupKey(context, url), async () => {
    const accept = 'application/schema+json, application/json, */*;q=0.1'
    const request = { headers: { accept }, maxBytes: MAX_DOCUMENT_BYTES }
    const { body, headers } = await fetchResource(url, 'it', request, context.network)
    const seconds = Math.min(httpLifetime(headers['cache-control']) ?? DEFAULT_CACHE_SECONDS, MAX_CACHE_SECONDS)
    return { value: body, seconds, bytes: body.length }
  })
}

/** Subresource Integrity §3.3: only the strongest algorithm counts, and any one of its digests may match. */
function checkIntegrity(bytes: Uint8Array, integrity: unknown): void {
  const expressions = typeof integrity === 'string' ? integrity.trim().split(/\s+/) : []
  const hash = STRONGEST_FIRST.find((name) => expressions.some((expression) => expression.startsWith(`${name}-`)))
  if (!hash) throw new Error(`its integrity value must use one of ${STRONGEST_FIRST.join(', ')}`)
  const urlSafe = (expression: string) =>
    expression
      .replace(/[=?].*/, '')
      .replaceAll('+', '-')
      .replaceAll('/', '_')
  if (!expressions.map(urlSafe).includes(`${hash}-${digestBase64url(hash, bytes)}`)) {
    throw new Error('its bytes do not match the integrity value')
  }
}

/** Runs a check, and reports whatever keeps it from being made as SCHEMA_UNAVAILABLE. */
export async function usingDocument<T>(kind: string, id: unknown, check: () => Promise<T>): Promise<T> {
  try {
    return await check()
  } catch (error) {
    if (hasCode(error, 'SCHEMA_VIOLATION')) throw error
    const message = `the ${kind} ${quote(id)} cannot be used: ${messageOf(error)}`
    throw new AutonymError('SCHEMA_UNAVAILABLE', message, { cause: error })
  }
}
