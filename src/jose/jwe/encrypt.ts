import { toBytes } from '../../core/bytes.ts'
import { AutonymError, messageOf } from '../../core/errors.ts'
import { asArray, type JsonObject } from '../../core/json.ts'
import { type PublicJwk, parsePublicJwk } from '../../keys/jwk.ts'
import { keyMaterial } from '../../keys/webcrypto.ts'
import { checkForm, type JoseForm } from '../json-form.ts'
import {
  CONTENT_KEY_BYTES,
  checkAmong,
  defaultAlgorithm,
  encryptionMisfit,
  type JweAlgorithm,
  type JweEncryption,
  PUBLIC_KEY_ALGORITHMS,
  SECRET_ALGORITHMS,
} from './algorithms.ts'
import type { FlattenedJwe, GeneralJwe, Jwe } from './forms.ts'

export interface JweRecipient {
  /** A public JWK, or the bytes of a shared secret. */
  key: PublicJwk | Uint8Array
  /** Default: the key's own, else RSA-OAEP-256, ECDH-ES+A256KW, or A256KW for a secret. */
  alg?: JweAlgorithm
  /** Default: the key's own. */
  kid?: string
}

export interface EncryptOptions<Form extends JoseForm = JoseForm> {
  /** Default: compact. */
  form?: Form
  /** Default: A256GCM. */
  enc?: JweEncryption
  /** Authenticated, but not hidden. */
  header?: JsonObject
  /** For the JSON forms. Anyone on the way can change it. */
  unprotectedHeader?: JsonObject
  /** For the JSON forms. Authenticated, but not hidden. */
  aad?: Uint8Array | string
}

export type JweOf<Form extends JoseForm> = { compact: string; flattened: FlattenedJwe; general: GeneralJwe }[Form]

interface Addressee {
  key: JsonWebKey | Uint8Array
  header: { alg: string; kid?: string }
}

/**
 * Encrypts in any of the three forms. It hides the content but does not tell who sent it: for that, sign first.
 *
 * @example
 * const jwe = await encryptJwe('hello', { key: decrypter.publicJwk })
 */
export function encryptJwe<Form extends JoseForm = 'compact'>(
  plaintext: Uint8Array | string,
  recipients: JweRecipient | readonly JweRecipient[],
  options?: EncryptOptions<Form>,
): Promise<JweOf<Form>>
export async function encryptJwe(
  plaintext: Uint8Array | string,
  recipients: JweRecipient | readonly JweRecipient[],
  options: EncryptOptions = {},
): Promise<Jwe> {
  const { form = 'compact', enc = 'A256GCM', header = {}, unprotectedHeader, aad } = options
  checkForm(form, asArray(recipients).length, 'recipient')
  checkAmong('enc', enc, Object.keys(CONTENT_KEY_BYTES))
  if (form === 'compact' && (unprotectedHeader || aad !== undefined)) {
    throw new AutonymError('INVALID_ARGUMENT', 'the compact form has no unprotected header and no aad')
  }
  // RFC 8725 §3.6: the length of compressed text gives its content away.
  if (header.zip !== undefined) throw new AutonymError('UNSUPPORTED', 'zip is read, but never written')
  if (header.alg !== undefined || header.enc !== undefined) {
    throw new AutonymError('INVALID_ARGUMENT', 'set alg on the recipient and enc as an option, not in the header')
  }
  const sealed = await seal(toBytes(plaintext), asArray(recipients).map(addresseeOf), { ...options, enc, header })
  if (form === 'general') return sealed
  const { recipients: entries, ...content } = sealed
  const jwe = { ...content, ...entries[0] }
  return form === 'flattened' ? jwe : [jwe.protected, jwe.encrypted_key, jwe.iv, jwe.ciphertext, jwe.tag].join('.')
}

function addresseeOf({ key, alg, kid }: JweRecipient): Addressee {
  if (key instanceof Uint8Array) {
    checkAmong('alg', alg ?? 'A256KW', SECRET_ALGORITHMS)
    return { key, header: { alg: alg ?? 'A256KW', ...(kid && { kid }) } }
  }
  const jwk = parsePublicJwk(key, 'the key of the recipient')
  const chosen = alg ?? defaultAlgorithm(jwk)
  checkAmong('alg', chosen, PUBLIC_KEY_ALGORITHMS)
  const misfit = encryptionMisfit(jwk, chosen)
  if (misfit) throw new AutonymError('ALGORITHM_MISMATCH', misfit)
  const name = kid ?? jwk.kid
  return { key: keyMaterial(jwk), header: { alg: chosen, ...(name && { kid: name }) } }
}

async function seal(plaintext: Uint8Array, addressees: Addressee[], options: EncryptOptions): Promise<GeneralJwe> {
  const { enc, header, unprotectedHeader, aad } = options
  const { GeneralEncrypt } = await import('jose/jwe/general/encrypt')
  // With one recipient everything can be protected; with several, each has a header of its own.
  const only = addressees.length === 1 ? addressees[0] : undefined
  const crit = Object.fromEntries(asArray(header?.crit).map((name) => [name, true]))
  try {
    const jwe = new GeneralEncrypt(plaintext).setProtectedHeader({ ...only?.header, enc, ...header })
    if (unprotectedHeader) jwe.setSharedUnprotectedHeader(unprotectedHeader)
    if (aad !== undefined) jwe.setAdditionalAuthenticatedData(toBytes(aad))
    for (const addressee of addressees) {
      const recipient = jwe.addRecipient(addressee.key, { crit })
      if (!only) recipient.setUnprotectedHeader(addressee.header)
    }
    return await jwe.encrypt()
  } catch (error) {
    const code = error instanceof DOMException ? 'INVALID_KEY' : 'INVALID_ARGUMENT'
    throw new AutonymError(code, `could not encrypt: ${messageOf(error)}`, { cause: error })
  }
}
