import { AutonymError, quote } from '../core/errors.ts'
import {
  type AgreementCurve,
  isEncryptionAlgorithm,
  type KeyAlgorithm,
  type RsaOaepAlgorithm,
  type SigningAlgorithm,
} from './algorithms.ts'
import { taprootOutputKey } from './bip340.ts'
import { type Decrypter, toEncryptionKey } from './decrypter.ts'
import type { PrivateJwk, PublicJwk } from './jwk.ts'
import { checkSignerOptions, type Signer, type SignerOptions } from './signer.ts'
import { verifySignature } from './verify.ts'

/** A key as its KeyStore describes it. The private half never appears. */
export interface KeyInfo {
  /** The reference by which the key is used. It always means the same key. */
  id: string
  alg: KeyAlgorithm
  publicJwk: PublicJwk
  /** A signing key that also decrypts or agrees. */
  dualUse?: true
  /** After `rotate`, the id of the successor. */
  replacedBy?: string
}

export interface KeyOptions {
  /** For a new ECDH-ES key. Default: P-256. */
  curve?: AgreementCurve
  /** For a new RSA key. Default: 2048. */
  modulusLength?: number
  /** Lets a signing key also decrypt or agree, as the one key of a did:key must. */
  dualUse?: boolean
  /** The back end to hold the key, by its name in a RoutingKeyStore. Other stores ignore it. */
  backEnd?: string
}

export interface SignOptions extends SignerOptions {
  /** Default: the key's own. The only other choice is between ES256K and BIP340, for a secp256k1 key. */
  alg?: SigningAlgorithm
}

/**
 * Keeps private keys and uses them by reference. An unknown reference is KEY_NOT_FOUND, a use that the key is not for
 * is ALGORITHM_MISMATCH, and what the back end cannot do is UNSUPPORTED_ALGORITHM.
 */
export interface KeyStore {
  generate(alg: KeyAlgorithm, options?: KeyOptions): Promise<KeyInfo>
  /** `alg` comes from the key's `alg` or its curve; an RSA key without one needs it named. */
  import(jwk: PrivateJwk, alg?: KeyAlgorithm, options?: KeyOptions): Promise<KeyInfo>
  list(): Promise<KeyInfo[]>
  get(id: string): Promise<KeyInfo>
  /** As `Signer.sign`. */
  sign(id: string, data: Uint8Array, options?: SignOptions): Promise<Uint8Array>
  /** As `Decrypter.decrypt`. */
  decrypt(id: string, alg: RsaOaepAlgorithm, ciphertext: Uint8Array): Promise<Uint8Array>
  /** As `Decrypter.agree`. */
  agree(id: string, peer: PublicJwk): Promise<Uint8Array>
  /** Makes a successor of the same kind, under a new id. The old key works until it is deleted. */
  rotate(id: string): Promise<KeyInfo>
  delete(id: string): Promise<void>
  /** Lets go of a session with the back end. A Store that was passed in stays open. */
  close(): Promise<void>
}

/**
 * A Signer for a key that stays in its store.
 *
 * @example
 * const { id } = await keyStore.generate('ES256K')
 * const spender = await signerFor(keyStore, id, 'BIP340', { taproot: {} })
 */
export async function signerFor(
  keyStore: KeyStore,
  id: string,
  alg?: SigningAlgorithm,
  { taproot }: Pick<SignerOptions, 'taproot'> = {},
): Promise<Signer> {
  const key = await keyStore.get(id)
  const chosen = signingAlgorithmOf(key, { alg, taproot })
  const publicJwk = Object.freeze(taproot ? taprootOutputKey(key.publicJwk, taproot) : { ...key.publicJwk })
  if (chosen === key.alg && !taproot) return { alg: chosen, publicJwk, sign: (data) => keyStore.sign(id, data) }
  return {
    alg: chosen,
    publicJwk,
    async sign(data) {
      const signature = await keyStore.sign(id, data, { alg: chosen, taproot })
      // A back end that ignores the options would answer with 64 bytes of the wrong kind.
      if (await verifySignature(chosen, publicJwk, data, signature)) return signature
      throw new AutonymError('UNSUPPORTED_ALGORITHM', `the key store did not sign under ${chosen} as asked`)
    },
  }
}

/** A Decrypter for a key that stays in its store. */
export async function decrypterFor(keyStore: KeyStore, id: string): Promise<Decrypter> {
  return {
    publicJwk: Object.freeze({ ...encryptionKeyOf(await keyStore.get(id)) }),
    decrypt: (alg, ciphertext) => keyStore.decrypt(id, alg, ciphertext),
    agree: (peer) => keyStore.agree(id, peer),
  }
}

/** The key itself or, if it has been rotated, its latest successor. */
export async function currentKey(keyStore: KeyStore, id: string): Promise<KeyInfo> {
  const seen = new Set<string>()
  let key = await keyStore.get(id)
  while (key.replacedBy !== undefined) {
    if (seen.has(key.id)) throw new AutonymError('KEY_STORE_FAILED', `the successors of ${quote(id)} form a circle`)
    seen.add(key.id)
    key = await keyStore.get(key.replacedBy)
  }
  return key
}

const SECP256K1_ALGORITHMS: string[] = ['ES256K', 'BIP340']

export function signingAlgorithmOf(key: KeyInfo, options: SignOptions): SigningAlgorithm {
  const { alg = key.alg } = options
  const isSibling = SECP256K1_ALGORITHMS.includes(key.alg) && SECP256K1_ALGORITHMS.includes(alg)
  if (isEncryptionAlgorithm(key.alg) || (alg !== key.alg && !isSibling)) {
    const asked = alg === key.alg ? 'signing' : quote(alg)
    throw new AutonymError('ALGORITHM_MISMATCH', `the key ${quote(key.id)} is for ${key.alg}, not ${asked}`)
  }
  checkSignerOptions(alg, options)
  return alg
}

export function encryptionKeyOf(key: KeyInfo): PublicJwk {
  if (key.dualUse || isEncryptionAlgorithm(key.alg)) return toEncryptionKey(key.publicJwk)
  throw new AutonymError(
    'ALGORITHM_MISMATCH',
    `the key ${quote(key.id)} only signs; to decrypt too, generate or import it with { dualUse: true }`,
  )
}

export function keyNotFound(id: string): AutonymError {
  return new AutonymError('KEY_NOT_FOUND', `the key store has no key ${quote(id)}`)
}
