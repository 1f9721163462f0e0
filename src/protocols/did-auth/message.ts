import { decodeUtf8 } from '../../core/bytes.ts'
import { AutonymError } from '../../core/errors.ts'
import { asArray, type JsonObject } from '../../core/json.ts'
import { epochSeconds } from '../../core/time.ts'
import type { DidKey } from '../../did/find-keys.ts'
import { type DidRecipient, recipientsOf } from '../../did/jwt/encrypt.ts'
import { firstSuccess } from '../../jose/json-form.ts'
import { decryptJwe } from '../../jose/jwe/decrypt.ts'
import { encryptJwe } from '../../jose/jwe/encrypt.ts'
import { type DecodedJws, decodeJws, splitCompact } from '../../jose/jws.ts'
import { checkAudience, checkTimes, checkType, parseClaims, typeOf } from '../../jose/jwt.ts'
import { toLegacyRecipient } from './legacy.ts'
import { checkSender, type Party, signAs } from './party.ts'

export const NONCE = 'did-requester-nonce'
export const ACCESS_TOKEN = 'did-access-token'

/** The `typ` of each message, so that none can be passed off as another. */
export const REQUEST = 'did-auth-request'
export const RESPONSE = 'did-auth-response'
export const TOKEN_RESPONSE = 'did-auth-token-response'

const MAX_NONCE_LENGTH = 256

/** Whom a message goes to, and in which dialect. */
export interface Peer {
  did: string
  recipient: DidRecipient
  isLegacy: boolean
}

export interface OpenedMessage extends DecodedJws {
  sender: DidKey
  nonce: string
  /** Undefined for did-auth-jose, which states no type, recipient or time. */
  type?: string
}

export async function findPeer(party: Party, did: string, isLegacy: boolean): Promise<Peer> {
  const recipient = (await recipientsOf(did, party))[0] as DidRecipient
  return { did, isLegacy, recipient: isLegacy ? toLegacyRecipient(recipient) : recipient }
}

/** Signs, then encrypts. The signature covers the recipient, who therefore cannot pass the message on as ours. */
export async function sealMessage(party: Party, to: Peer, payload: Uint8Array | string, header: JsonObject) {
  // The payload is the application's, and may be an echo. With crit, no verifier of JWTs takes it for our claims.
  const complete = { ...header, aud: to.did, iat: epochSeconds(), crit: [NONCE] }
  return encryptJwe(await signAs(party, payload, complete, to.isLegacy), to.recipient)
}

/** Decrypts. Nothing in the result is verified yet. */
export async function decryptMessage(party: Party, message: string | Uint8Array): Promise<DecodedJws> {
  const decrypters = asArray(party.decrypter)
  if (decrypters.length === 0) throw new AutonymError('INVALID_CONFIGURATION', 'reading a message needs a decrypter')
  const jwe = typeof message === 'string' ? message : decodeUtf8(message, 'a DID Auth message')
  // Only the compact form: the general one could ask for many operations of the key store.
  if (splitCompact(jwe, 5, 'a DID Auth message')[0]?.includes('{')) {
    throw new AutonymError('MALFORMED', 'a DID Auth message must be a compact JWE')
  }
  const { plaintext } = await firstSuccess(decrypters, (key) => decryptJwe(jwe, key), 'DECRYPTION_FAILED')
  return decodeJws(decodeUtf8(plaintext, 'the content of a DID Auth message'))
}

/** Checks that a decrypted message is of one of the types, for us, fresh, and signed by its sender. */
export async function checkMessage(
  party: Party,
  jws: DecodedJws,
  types: [string, ...string[]],
): Promise<OpenedMessage> {
  const { header } = jws
  const nonce = header[NONCE]
  if (typeof nonce !== 'string' || nonce === '' || nonce.length > MAX_NONCE_LENGTH) {
    throw new AutonymError('MALFORMED', `${NONCE} must be a string of 1 to ${MAX_NONCE_LENGTH} characters`)
  }
  const type = typeOf(header)
  if (type === undefined && !party.didAuthJose) {
    throw new AutonymError('WRONG_TYPE', 'the message has no typ; to accept those of did-auth-jose, set didAuthJose')
  }
  if (type !== undefined) {
    if (!types.includes(type)) checkType(header, types[0], 'the message')
    const claims = parseClaims(header)
    checkAudience(claims, party.identity.id, 'the message')
    checkTimes(claims, 'the message', { leewaySeconds: party.leewaySeconds }, party.lifetimeSeconds)
  }
  return { ...jws, nonce, type, sender: await checkSender(party, { ...jws, understood: [NONCE] }) }
}
