import type { ErrorCode } from '../../core/error-codes.ts'
import { AutonymError, quote } from '../../core/errors.ts'
import { guardedFetch } from '../../core/fetch/guarded-fetch.ts'
import type { FetchResponse } from '../../core/fetch/transport.ts'
import { asText, checkDepth, isObject, type JsonObject, jsonObjectOf, ownMember } from '../../core/json.ts'
import { parseDidDocument } from '../document.ts'
import type { DidMethod, MethodResolution, WithheldResolution } from '../method.ts'
import type { Driver, Resolvable } from '../resolution.ts'
import { parseDid } from '../syntax.ts'

// Methods that someone else's software resolves: a did-resolver driver, or a Universal Resolver.

/** Keyed without case or underscores, since the same errors go by `notFound` and by `...#NOT_FOUND`. */
const ERRORS: Record<string, ErrorCode> = {
  invaliddid: 'INVALID_DID',
  invaliddiddocument: 'INVALID_DID_DOCUMENT',
  invalidoptions: 'INVALID_OPTIONS',
  notfound: 'NOT_FOUND',
  methodnotsupported: 'METHOD_NOT_SUPPORTED',
  unsupporteddidmethod: 'METHOD_NOT_SUPPORTED',
  featurenotsupported: 'FEATURE_NOT_SUPPORTED',
}
const ACCEPT = 'application/did-resolution, application/ld+json;profile="https://w3id.org/did-resolution";q=0.9'

/** @param failure the code for an error that has no name among ours. */
function readResult(
  result: unknown,
  did: string,
  source: string,
  failure: ErrorCode,
): MethodResolution | WithheldResolution {
  if (!isObject(result)) throw new AutonymError(failure, `${source} gave no resolution result`)
  checkDepth(result, `the result of ${source}`)
  const { didDocument, didResolutionMetadata } = result
  const didDocumentMetadata = isObject(result.didDocumentMetadata) ? result.didDocumentMetadata : {}
  if (didDocumentMetadata.deactivated) {
    return { didDocument: null, didDocumentMetadata: { ...didDocumentMetadata, deactivated: true } }
  }
  const { error, message, errorMessage } = isObject(didResolutionMetadata) ? didResolutionMetadata : ({} as JsonObject)
  if (!error) return { didDocument: parseDidDocument(didDocument, did), didDocumentMetadata }

  const name =
    asText(isObject(error) ? error.type : error)
      .split('#')
      .at(-1) ?? ''
  const detail = (isObject(error) ? error.detail : undefined) ?? message ?? errorMessage
  const code = ownMember(ERRORS, name.replaceAll('_', '').toLowerCase()) ?? failure
  throw new AutonymError(code, `${source} reports ${quote(name)}${detail ? `: ${quote(detail)}` : ''}`)
}

/** @param resolver answers the look-ups that the driver makes itself. */
export function methodOfDriver(name: string, driver: Driver, resolver: Resolvable): DidMethod {
  const call = driver as ((...args: unknown[]) => Promise<unknown>) & { parser?: (parsed: object) => object | null }
  return {
    name,
    async resolve(did) {
      const parts = { did, didUrl: did, ...parseDid(did) }
      const parsed = call.parser ? call.parser(parts) : parts
      if (!parsed) throw new AutonymError('INVALID_DID', `the driver for did:${name} refuses ${quote(did)}`)
      return readResult(await call(did, parsed, resolver, {}), did, `the driver for did:${name}`, 'INTERNAL_ERROR')
    },
  }
}

/** @param base the URL of the service, with or without `/1.0/identifiers`. */
export function delegatedMethod(name: string, base: string): DidMethod {
  if (!URL.canParse(base)) throw new AutonymError('INVALID_OPTIONS', 'universalResolver must be an absolute URL')
  return {
    name,
    async resolve(did, options) {
      const url = new URL(base)
      url.pathname = `${url.pathname.replace(/(\/1\.0\/identifiers)?\/?$/, '')}/1.0/identifiers/${encodeURIComponent(did)}`
      const source = `the Universal Resolver at ${url.origin}`
      const result = resultIn(await guardedFetch(url, { headers: { accept: ACCEPT } }, options), source)
      return { ...readResult(result, did, source, 'FETCH_FAILED'), didResolutionMetadata: { delegatedTo: url.origin } }
    },
  }
}

function resultIn({ status, body }: FetchResponse, source: string): JsonObject {
  // DID Resolution §12.1
  if (status === 410) return { didDocumentMetadata: { deactivated: true } }
  const answer = jsonObjectOf(body)
  if (answer && status === 200) return 'id' in answer ? { didDocument: answer } : answer
  // A bare 404 may only mean that the base URL is wrong, so it does not count as "not found".
  if (isObject(answer?.didResolutionMetadata) && answer.didResolutionMetadata.error) return answer
  throw new AutonymError('FETCH_FAILED', `${source} answered ${status} without a result`)
}
