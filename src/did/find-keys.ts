import { AutonymError, hasCode, messageOf, quote, toProblem } from '../core/errors.ts'
import { isObject } from '../core/json.ts'
import { algorithmMisfit, type PublicJwk } from '../keys/jwk.ts'
import {
  absoluteId,
  type DidDocument,
  parseDidDocument,
  RELATIONSHIPS,
  type Relationship,
  type VerificationMethod,
} from './document.ts'
import { publicKeyOfMethod } from './method-key.ts'
import type { Resolvable, ResolveOptions } from './resolution.ts'
import { defaultResolver, Resolver } from './resolver.ts'

/** How to get at the document of a signer. */
export interface DidLookup {
  /** Default: the resolver behind `resolve`. */
  resolver?: Resolvable
  resolveOptions?: ResolveOptions
}

export interface KeyQuery {
  purpose: Relationship
  /** A DID URL, `#fragment` or bare fragment. Without it every key listed for the purpose qualifies. */
  kid?: string
  /** Leaves out, from several keys, those that cannot sign under it. */
  alg?: string
}

export interface DidKey {
  jwk: PublicJwk
  method: VerificationMethod
  document: DidDocument
}

/** Bounds the signature checks that a token without `kid` can cause. */
const MAX_CANDIDATE_KEYS = 32

/** The one way to find the keys with which a DID may act for a purpose. It gives at least one or throws. */
export async function findDidKeys(did: string, query: KeyQuery, lookup: DidLookup = {}): Promise<DidKey[]> {
  const { kid } = query
  if (kid?.startsWith('did:') && kid !== did && !kid.startsWith(`${did}#`)) {
    throw new AutonymError('KEY_NOT_AUTHORIZED', `kid ${quote(kid)} must be a key of ${quote(did)}`)
  }
  return selectKeys(await activeDocument(did, lookup), query)
}

/** The current document of a DID that has not been deactivated. */
export async function activeDocument(did: string, lookup: DidLookup = {}): Promise<DidDocument> {
  const { resolver = defaultResolver, resolveOptions } = lookup
  try {
    const result = await (resolver instanceof Resolver ? resolver.lookUp(did, resolveOptions) : resolver.resolve(did))
    if (result.didDocumentMetadata?.deactivated) {
      throw new AutonymError('DID_DEACTIVATED', `${quote(did)} has been deactivated`)
    }
    const { error, message } = result.didResolutionMetadata ?? {}
    if (error) throw new Error(`${quote(isObject(error) ? error.type : error)} ${message ? quote(message) : ''}`.trim())
    return resolver instanceof Resolver
      ? (result.didDocument as DidDocument)
      : parseDidDocument(result.didDocument, did)
  } catch (error) {
    if (hasCode(error, 'DID_DEACTIVATED')) throw error
    const cause = error instanceof AutonymError ? `${toProblem(error).code}: ${error.message}` : messageOf(error)
    throw new AutonymError('DID_RESOLUTION_FAILED', `could not resolve ${quote(did)} (${cause})`, { cause: error })
  }
}

export function selectKeys(document: DidDocument, { purpose, kid, alg }: KeyQuery): DidKey[] {
  const did = document.id
  const listed = methodsFor(document, purpose)
  if (kid !== undefined && kid !== did) {
    const method = namedMethod(document, listed, kid.includes('#') ? absoluteId(did, kid) : `${did}#${kid}`, purpose)
    return [{ jwk: publicKeyOfMethod(method), method, document }]
  }

  if (listed.length === 0) throw new AutonymError('KEY_NOT_AUTHORIZED', `${quote(did)} lists no key for ${purpose}`)
  if (listed.length > MAX_CANDIDATE_KEYS) {
    throw new AutonymError(
      'LIMIT_EXCEEDED',
      `${quote(did)} lists over ${MAX_CANDIDATE_KEYS} keys, so kid must name one`,
    )
  }
  const keys = listed.flatMap((method): DidKey[] => {
    const jwk = readableKey(method)
    return jwk && !(alg && algorithmMisfit(jwk, alg)) ? [{ jwk, method, document }] : []
  })
  if (keys.length === 0) {
    throw alg
      ? new AutonymError('ALGORITHM_MISMATCH', `${quote(did)} lists no ${alg} key for ${purpose}`)
      : new AutonymError('KEY_NOT_FOUND', `${quote(did)} lists no usable key for ${purpose}`)
  }
  if (kid === did && keys.length > 1) {
    throw new AutonymError('KEY_NOT_FOUND', `kid is the bare DID, but ${keys.length} keys qualify; it must name one`)
  }
  return keys
}

function namedMethod(
  document: DidDocument,
  listed: VerificationMethod[],
  id: string,
  purpose: Relationship,
): VerificationMethod {
  const hasId = (entry: string | VerificationMethod): boolean =>
    typeof entry !== 'string' && absoluteId(document.id, entry.id) === id
  const [method, ...others] = listed.filter(hasId)
  if (method && others.every((other) => JSON.stringify(other) === JSON.stringify(method))) return method
  if (method) throw new AutonymError('INVALID_DID_DOCUMENT', `two different keys have the id ${quote(id)}`)
  const exists = (['verificationMethod', ...RELATIONSHIPS] as const).some((name) => document[name]?.some(hasId))
  throw exists
    ? new AutonymError('KEY_NOT_AUTHORIZED', `${quote(id)} must be listed under ${purpose}`)
    : new AutonymError('KEY_NOT_FOUND', `the DID document has no key ${quote(id)}`)
}

const listedMethods = new WeakMap<DidDocument, Partial<Record<Relationship, VerificationMethod[]>>>()

/** The methods that a relationship embeds or refers to. */
export function methodsFor(document: DidDocument, purpose: Relationship): VerificationMethod[] {
  const known = listedMethods.get(document)
  if (known?.[purpose]) return known[purpose]
  const entries = document[purpose] ?? []
  const references = new Set(
    entries.flatMap((entry) => (typeof entry === 'string' ? absoluteId(document.id, entry) : [])),
  )
  const methods = [
    ...entries.filter((entry) => typeof entry !== 'string'),
    ...(document.verificationMethod ?? []).filter((method) => references.has(absoluteId(document.id, method.id))),
  ]
  if (Object.isFrozen(document)) listedMethods.set(document, { ...known, [purpose]: methods })
  return methods
}

/** A document may list keys of kinds that we cannot read; they do not spoil the others. */
function readableKey(method: VerificationMethod): PublicJwk | undefined {
  try {
    return publicKeyOfMethod(method)
  } catch {
    return undefined
  }
}
