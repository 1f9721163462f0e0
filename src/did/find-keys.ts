import { AutonymError, hasCode, messageOf, quote } from '../core/errors.ts'
import { asArray, isObject } from '../core/json.ts'
import { parseDateTime } from '../core/time.ts'
import { checkHeader, ES256K_R, jwsKeyMisfit } from '../jose/jws.ts'
import type { PublicJwk } from '../keys/jwk.ts'
import {
  absoluteId,
  type DidDocument,
  parseDidDocument,
  RELATIONSHIPS,
  type Relationship,
  type VerificationMethod,
} from './document.ts'
import { describesMethod, methodsFor } from './listed-methods.ts'
import { accountOfMethod, loadPublicKey } from './method-key.ts'
import type { DidResolutionResult, Resolvable, ResolveOptions } from './resolution.ts'
import { defaultResolver, Resolver } from './resolver.ts'
import { parseDid } from './syntax.ts'

/** How to get at the document of a signer. */
export interface DidLookup {
  /** Default: the resolver behind `resolve`. */
  resolver?: Resolvable
  resolveOptions?: ResolveOptions
}

export interface KeyQuery {
  /** Of several relationships, any one will do. */
  purpose: Relationship | readonly Relationship[]
  /** A DID URL, `#fragment` or bare fragment. Without it every key listed for the purpose qualifies. */
  kid?: string
  /** Leaves out, from several keys, those that cannot sign under it. */
  alg?: string
}

export interface DidKey {
  jwk: PublicJwk
  method: VerificationMethod
  document: DidDocument
  resolution: DidResolutionResult
}

/** A method that qualifies. One that gives only an address has no `jwk` until a signature reveals it. */
export type DidMethodMatch = Omit<DidKey, 'jwk'> & { jwk?: PublicJwk }

/** Bounds the signature checks that a token without `kid` can cause. */
const MAX_CANDIDATE_KEYS = 32

/**
 * The one way to find the keys with which a DID may act for a purpose. It gives at least one or throws.
 *
 * @example
 * const [{ jwk, method }] = await findDidKeys(did, { purpose: 'assertionMethod', alg: 'ES256' })
 */
export async function findDidKeys(did: string, query: KeyQuery, lookup?: DidLookup): Promise<DidKey[]> {
  const keys = (await findDidMethods(did, query, lookup)).filter((match): match is DidKey => match.jwk !== undefined)
  if (keys.length > 0) return keys
  throw new AutonymError('KEY_NOT_FOUND', `${quote(did)} gives only an address, and no key, for ${purposeText(query)}`)
}

/** Like `findDidKeys`, but also gives the methods that hold only an address. */
export async function findDidMethods(did: string, query: KeyQuery, lookup?: DidLookup): Promise<DidMethodMatch[]> {
  const { kid, alg } = query
  const purposes = asArray(query.purpose)
  if (purposes.length === 0 || !purposes.every((purpose) => RELATIONSHIPS.includes(purpose))) {
    throw new AutonymError('INVALID_ARGUMENT', `the purpose must be one of ${RELATIONSHIPS.join(', ')}`)
  }
  if (alg !== undefined) checkHeader({ alg })
  if (kid?.startsWith('did:') && kid !== did && !(kid[did.length] === '#' && kid.slice(0, did.length) === did)) {
    throw new AutonymError('KEY_NOT_AUTHORIZED', `kid ${quote(kid)} must be a key of ${quote(did)}`)
  }
  const resolution = await activeResolution(did, lookup)
  const document = resolution.didDocument as DidDocument
  const lists = purposes.map((purpose) => methodsFor(document, purpose))
  const listed = lists.length === 1 ? (lists[0] as VerificationMethod[]) : lists.flat()

  if (kid !== undefined && kid !== did) {
    const method = namedMethod(document, listed, absoluteId(did, kid.includes('#') ? kid : `#${kid}`), query)
    return [{ jwk: await usableKey(method, alg), method, document, resolution }]
  }

  const matches: DidMethodMatch[] = []
  for (const method of candidates(did, listed, query)) {
    try {
      matches.push({ jwk: await usableKey(method, alg), method, document, resolution })
    } catch (error) {
      // A document may list keys of other kinds, or of kinds that we cannot read; they do not spoil the others.
      if (!(error instanceof AutonymError)) throw error
    }
  }
  if (matches.length === 0) {
    throw alg
      ? new AutonymError('ALGORITHM_MISMATCH', `${quote(did)} lists no usable ${alg} key for ${purposeText(query)}`)
      : new AutonymError('KEY_NOT_FOUND', `${quote(did)} lists no usable key for ${purposeText(query)}`)
  }
  if (kid === did && matches.length > 1) {
    throw new AutonymError('KEY_NOT_FOUND', `kid is the bare DID, but ${matches.length} keys qualify; it must name one`)
  }
  return matches
}

/** The current document of a DID that has not been deactivated. */
export async function activeDocument(did: string, lookup?: DidLookup): Promise<DidDocument> {
  return (await activeResolution(did, lookup)).didDocument as DidDocument
}

async function activeResolution(did: string, lookup: DidLookup = {}): Promise<DidResolutionResult> {
  const { resolver = defaultResolver, resolveOptions } = lookup
  try {
    const isOurs = resolver instanceof Resolver
    // Other resolvers take a DID URL too, and its query could ask for a version in which a removed key still stands.
    if (!isOurs) parseDid(did)
    const result = await (isOurs ? resolver.lookUp(did, resolveOptions) : resolver.resolve(did))
    if (result.didDocumentMetadata?.deactivated) {
      throw new AutonymError('DID_DEACTIVATED', `${quote(did)} has been deactivated`)
    }
    const { error, message } = result.didResolutionMetadata ?? {}
    if (error) throw new Error(`${quote(isObject(error) ? error.type : error)} ${message ? quote(message) : ''}`.trim())
    if (isOurs) return result as DidResolutionResult
    const didDocument = parseDidDocument(result.didDocument, did)
    return { didDocumentMetadata: {}, didResolutionMetadata: {}, ...result, didDocument } as DidResolutionResult
  } catch (error) {
    if (hasCode(error, 'DID_DEACTIVATED')) throw error
    const cause = error instanceof AutonymError ? `${error.code}: ${error.message}` : messageOf(error)
    throw new AutonymError('DID_RESOLUTION_FAILED', `could not resolve ${quote(did)} (${cause})`, { cause: error })
  }
}

const purposeText = ({ purpose }: KeyQuery): string => asArray(purpose).join(' or ')

function candidates(did: string, listed: VerificationMethod[], query: KeyQuery): VerificationMethod[] {
  const distinct = listed.length > 1 ? [...new Map(listed.map((m) => [JSON.stringify(m), m])).values()] : listed
  if (distinct.length === 0) {
    throw new AutonymError('KEY_NOT_AUTHORIZED', `${quote(did)} lists no key for ${purposeText(query)}`)
  }
  if (distinct.length <= MAX_CANDIDATE_KEYS) return distinct
  throw new AutonymError('LIMIT_EXCEEDED', `${quote(did)} lists over ${MAX_CANDIDATE_KEYS} keys, so kid must name one`)
}

function namedMethod(document: DidDocument, listed: VerificationMethod[], id: string, query: KeyQuery) {
  const hasId = (entry: VerificationMethod): boolean => absoluteId(document.id, entry.id) === id
  const [method, ...others] = listed.filter(hasId)
  const isSame = (other: VerificationMethod) => other === method || JSON.stringify(other) === JSON.stringify(method)
  if (method && others.every(isSame)) return method
  if (method) throw new AutonymError('INVALID_DID_DOCUMENT', `two different keys have the id ${quote(id)}`)
  throw describesMethod(document, id)
    ? new AutonymError('KEY_NOT_AUTHORIZED', `${quote(id)} must be listed under ${purposeText(query)}`)
    : new AutonymError('KEY_NOT_FOUND', `the DID document has no key ${quote(id)}`)
}

/** The key of a method that is in force and fits `alg`; undefined where it gives only an address. */
async function usableKey(method: VerificationMethod, alg: string | undefined): Promise<PublicJwk | undefined> {
  // Controlled Identifiers 1.0 §2.2. The present counts, since the signer chooses the dates in a token.
  for (const name of ['revoked', 'expires']) {
    if (method[name] !== undefined && parseDateTime(method[name], `${name} of a key`) * 1000 <= Date.now()) {
      throw new AutonymError('KEY_NOT_AUTHORIZED', `${quote(method.id)} is out of use: ${name} lies in the past`)
    }
  }
  if (accountOfMethod(method) !== undefined) {
    if (alg === undefined || alg === 'ES256K' || alg === ES256K_R) return undefined
    throw new AutonymError('ALGORITHM_MISMATCH', `an address signs under ES256K or ${ES256K_R}, not ${quote(alg)}`)
  }
  const jwk = await loadPublicKey(method)
  const misfit = alg && jwsKeyMisfit(jwk, alg)
  if (misfit) throw new AutonymError('ALGORITHM_MISMATCH', misfit)
  return jwk
}
