import { AutonymError, quote } from '../../core/errors.ts'
import type { JsonObject } from '../../core/json.ts'
import { DEFAULT_LEEWAY_SECONDS } from '../../core/time.ts'
import { absoluteId, type VerificationMethod } from '../../did/document.ts'
import type { DidKey, DidLookup } from '../../did/find-keys.ts'
import { type DidJwtIssuer, toIdentity } from '../../did/jwt/issuer.ts'
import { methodsFor } from '../../did/listed-methods.ts'
import { checkSignedByDid } from '../../did/signed-by.ts'
import { didOf, parseDid } from '../../did/syntax.ts'
import { type SignedParts, signJws } from '../../jose/jws.ts'
import type { Decrypter } from '../../keys/decrypter.ts'
import type { Identity } from '../../keys/identity.ts'
import { MemoryStore } from '../../storage/memory.ts'
import type { Store } from '../../storage/store.ts'
import { fromLegacySignature, hasNoRelationships, toLegacySignature } from './legacy.ts'

export interface DidAuthOptions extends DidLookup {
  /** Our DID, with a key that it lists under `authentication`. */
  identity: Identity | DidJwtIssuer
  /** For our `keyAgreement` key; several, while one replaces another. Login needs none. */
  decrypter?: Decrypter | readonly Decrypter[]
  /** Remembers nonces. Processes that serve one DID must share it. Default: memory. */
  store?: Store
  /** How long an access token, a request and a login last. Default: 300. */
  lifetimeSeconds?: number
  /** Tolerated difference between clocks. Default: 60. */
  leewaySeconds?: number
  /** Speaks the dialect of @decentralized-identity/did-auth-jose, and accepts its messages, which say less. */
  didAuthJose?: boolean
}

/** One side of the protocol, with every default filled in. */
export interface Party extends DidAuthOptions {
  identity: Identity
  store: Store
  lifetimeSeconds: number
  leewaySeconds: number
}

export function partyOf(options: DidAuthOptions): Party {
  const { store = new MemoryStore(), lifetimeSeconds = 300, leewaySeconds = DEFAULT_LEEWAY_SECONDS } = options
  const identity = toIdentity(options.identity)
  parseDid(identity.id)
  if (![lifetimeSeconds, leewaySeconds].every(Number.isFinite) || lifetimeSeconds < 1 || leewaySeconds < 0) {
    throw new AutonymError('INVALID_ARGUMENT', 'lifetimeSeconds must be at least 1, and leewaySeconds at least 0')
  }
  return { ...options, identity, store, lifetimeSeconds, leewaySeconds }
}

/** Signs with `kid` in full, since that is all that tells the other side who we are. */
export async function signAs(party: Party, payload: Uint8Array | string, header: JsonObject, isLegacy?: boolean) {
  const { id, kid, signer } = party.identity
  const jws = await signJws(payload, signer, { kid: kid ? absoluteId(id, kid) : id, ...header })
  return isLegacy ? toLegacySignature(jws, signer.alg) : jws
}

export function senderOf({ header: { kid } }: SignedParts): string {
  if (kid?.startsWith('did:')) return didOf(kid)
  throw new AutonymError('MALFORMED', `kid must be the DID URL of the key that signed, not ${quote(kid)}`)
}

/** Checks that the DID in `kid` signed, with a key for authentication. */
export async function checkSender(party: Party, jws: SignedParts): Promise<DidKey> {
  const did = senderOf(jws)
  if (!party.didAuthJose) return checkSignedByDid(jws, did, 'authentication', party)
  const key = await checkSignedByDid(fromLegacySignature(jws), did, ['authentication', 'assertionMethod'], party)
  const isSigner = (method: VerificationMethod) => JSON.stringify(method) === JSON.stringify(key.method)
  if (methodsFor(key.document, 'authentication').some(isSigner) || hasNoRelationships(key.document)) return key
  throw new AutonymError('KEY_NOT_AUTHORIZED', `${quote(key.method.id)} must be listed under authentication`)
}
