import { concatBytes } from '@noble/hashes/utils.js'
import { encodeBase64url, toBytes } from '../core/bytes.ts'
import { AutonymError } from '../core/errors.ts'
import type { DidLookup } from '../did/find-keys.ts'
import { checkSignedByDid } from '../did/signed-by.ts'
import { didOf } from '../did/syntax.ts'
import { decodeJws, signJws } from '../jose/jws.ts'
import { checkType } from '../jose/jwt.ts'
import type { Identity } from '../keys/identity.ts'

const TYPE = 'autonym-message'
/** Signed before the message, so that nobody can have a wallet sign a credential or a login by calling it a message. */
const PREFIX = 'Signed message:\n'

function signedBytes(message: string | Uint8Array): Uint8Array {
  return concatBytes(toBytes(PREFIX), toBytes(message))
}

/** A JWS with the payload left out (RFC 7515, Appendix F). */
export async function signMessage(message: string | Uint8Array, { signer, kid }: Identity): Promise<string> {
  const [header, , signature] = (await signJws(signedBytes(message), signer, { typ: TYPE, kid })).split('.')
  return `${header}..${signature}`
}

/**
 * Whether `did` signed the message. It needs no wallet.
 *
 * @example
 * await verifyMessage('hello', await wallet.signMessage('hello'), did) // true
 */
export async function verifyMessage(
  message: string | Uint8Array,
  signature: string,
  did: string,
  lookup?: DidLookup,
): Promise<boolean> {
  if (typeof did !== 'string')
    throw new AutonymError('INVALID_ARGUMENT', 'give the DID that should have signed the message')
  if (typeof signature !== 'string' || !signature.includes('..')) return false
  try {
    const jws = decodeJws(signature.replace('..', `.${encodeBase64url(signedBytes(message))}.`))
    checkType(jws.header, TYPE, 'a message signature')
    await checkSignedByDid(jws, didOf(did), 'authentication', lookup)
    return true
  } catch (error) {
    // Not being able to look the DID up is no verdict on the signature.
    if (error instanceof AutonymError && error.code !== 'DID_RESOLUTION_FAILED') return false
    throw error
  }
}
