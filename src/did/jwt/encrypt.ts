import { AutonymError, quote } from '../../core/errors.ts'
import { asArray } from '../../core/json.ts'
import type { JoseForm } from '../../jose/json-form.ts'
import { defaultAlgorithm, encryptionMisfit, type JweAlgorithm } from '../../jose/jwe/algorithms.ts'
import type { EncryptOptions, JweOf } from '../../jose/jwe/encrypt.ts'
import type { PublicJwk } from '../../keys/jwk.ts'
import { absoluteId } from '../document.ts'
import { type DidLookup, findDidKeys } from '../find-keys.ts'

export interface EncryptToDidOptions<Form extends JoseForm = JoseForm> extends EncryptOptions<Form>, DidLookup {
  /** Leaves out the keys that it does not fit. Default: for each key, as in `encryptJwe`. */
  alg?: JweAlgorithm
}

export interface DidRecipient {
  key: PublicJwk
  kid: string
  alg?: JweAlgorithm
}

/**
 * Encrypts to the first usable `keyAgreement` key of a DID, or to the key that a DID URL names.
 * In the general form it encrypts to every usable key of every DID given.
 *
 * @example
 * const jwe = await encryptToDid('hello', 'did:web:example.com')
 */
export async function encryptToDid<Form extends JoseForm = 'compact'>(
  plaintext: Uint8Array | string,
  to: string | readonly string[],
  options: EncryptToDidOptions<Form> = {},
): Promise<JweOf<Form>> {
  const keysOfEach = await Promise.all(asArray(to).map((did) => recipientsOf(did, options)))
  const recipients = keysOfEach.flatMap((keys) => (options.form === 'general' ? keys : keys.slice(0, 1)))
  return (await import('../../jose/jwe/encrypt.ts')).encryptJwe(plaintext, recipients, options)
}

/** The keys to which a DID can be written: at least one. */
export async function recipientsOf(
  didUrl: string,
  options: DidLookup & { alg?: JweAlgorithm },
): Promise<DidRecipient[]> {
  if (typeof didUrl !== 'string') throw new AutonymError('INVALID_ARGUMENT', 'the recipient must be a DID')
  const { alg } = options
  const [did = didUrl] = didUrl.split('#', 1)
  const keys = await findDidKeys(did, { purpose: 'keyAgreement', kid: did === didUrl ? undefined : didUrl }, options)
  const misfits = keys.map(({ jwk }) => encryptionMisfit(jwk, alg ?? defaultAlgorithm(jwk)))
  const usable = keys.filter((_, index) => misfits[index] === undefined)
  if (usable.length > 0) return usable.map(({ jwk, method }) => ({ key: jwk, kid: absoluteId(did, method.id), alg }))
  throw new AutonymError('ALGORITHM_MISMATCH', `${quote(did)} has no key to encrypt to: ${misfits[0]}`)
}
