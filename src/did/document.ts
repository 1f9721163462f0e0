import { AutonymError, quote } from '../core/errors.ts'
import { isObject, type JsonObject } from '../core/json.ts'
import type { PublicJwk } from '../keys/jwk.ts'

export const DID_CONTEXT = 'https://www.w3.org/ns/did/v1'
export const MULTIKEY_CONTEXT = 'https://w3id.org/security/multikey/v1'
export const JWS_2020_CONTEXT = 'https://w3id.org/security/suites/jws-2020/v1'

export const SIGNING_RELATIONSHIPS = [
  'authentication',
  'assertionMethod',
  'capabilityInvocation',
  'capabilityDelegation',
] as const
export const RELATIONSHIPS = [...SIGNING_RELATIONSHIPS, 'keyAgreement'] as const

/** What a key is listed for. */
export type Relationship = (typeof RELATIONSHIPS)[number]

export interface VerificationMethod extends JsonObject {
  id: string
  type: string
  controller: string
  publicKeyJwk?: PublicJwk
  publicKeyMultibase?: string
}

export interface Service extends JsonObject {
  id: string
  type: string | string[]
  serviceEndpoint: string | JsonObject | (string | JsonObject)[]
}

export interface DidDocument extends JsonObject, Partial<Record<Relationship, (string | VerificationMethod)[]>> {
  '@context'?: string | JsonObject | (string | JsonObject)[]
  id: string
  controller?: string | string[]
  alsoKnownAs?: string[]
  verificationMethod?: VerificationMethod[]
  service?: Service[]
}

/** Expands an id that is relative to the DID, such as `#key-1`. */
export function absoluteId(did: string, id: string): string {
  return id.startsWith('#') ? did + id : id
}

/**
 * Checks what key look-up relies on: that the document is about `did` and that its lists have their form.
 * Drafts of DID Core wrote a reference as `{ type, publicKey: id }`, which passes too.
 */
export function parseDidDocument(value: unknown, did: string): DidDocument {
  const refuse = (reason: string): never => {
    throw new AutonymError('INVALID_DID_DOCUMENT', `the DID document ${reason}`)
  }
  if (!isObject(value)) return refuse('must be a JSON object')
  if (value.id !== did) refuse(`must have the id ${quote(did)}, not ${quote(value.id)}`)
  for (const name of ['verificationMethod', 'service', ...RELATIONSHIPS]) {
    const entries = value[name] ?? []
    const takesReferences = name !== 'verificationMethod' && name !== 'service'
    const isEntry = (entry: unknown): boolean =>
      isObject(entry)
        ? name === 'service' || typeof entry.id === 'string' || (takesReferences && typeof entry.publicKey === 'string')
        : takesReferences && typeof entry === 'string'
    if (!Array.isArray(entries) || !entries.every(isEntry)) {
      refuse(`must have a list of ${takesReferences ? 'references or ' : ''}objects with an id as ${name}`)
    }
  }
  return value as DidDocument
}

/** Expands an id as people write it: in full, as `#fragment`, or as the bare fragment. */
export function expandId(did: string, id: string): string {
  return /[#:]/.test(id) ? absoluteId(did, id) : `${did}#${id}`
}

/** Every verification method that the document describes, those embedded in a relationship included. */
export function allMethods(document: DidDocument): VerificationMethod[] {
  return (['verificationMethod', ...RELATIONSHIPS] as const)
    .flatMap((name) => document[name] ?? [])
    .filter((entry): entry is VerificationMethod => typeof entry !== 'string' && typeof entry.id === 'string')
}

function withId<T extends { id: string }>(entries: T[], did: string, id: string): T | undefined {
  const wanted = expandId(did, id)
  return entries.find((entry) => typeof entry.id === 'string' && expandId(did, entry.id) === wanted)
}

/** Finds a verification method by full id, `#fragment` or bare fragment, whatever it is listed for. */
export function findVerificationMethod(document: DidDocument, id: string): VerificationMethod | undefined {
  return withId(allMethods(document), document.id, id)
}

/** Like `findVerificationMethod`, but throws KEY_NOT_FOUND. */
export function getVerificationMethod(document: DidDocument, id: string): VerificationMethod {
  const method = findVerificationMethod(document, id)
  if (!method) throw new AutonymError('KEY_NOT_FOUND', `the DID document has no key ${quote(id)}`)
  return method
}

/** Finds a service by full id, `#fragment` or bare fragment. */
export function findService(document: DidDocument, id: string): Service | undefined {
  return withId(document.service ?? [], document.id, id)
}

/** Like `findService`, but throws NOT_FOUND. */
export function getService(document: DidDocument, id: string): Service {
  const service = findService(document, id)
  if (!service) throw new AutonymError('NOT_FOUND', `the DID document has no service ${quote(id)}`)
  return service
}
