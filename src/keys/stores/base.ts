import { AutonymError, quote } from '../../core/errors.ts'
import { LruCache } from '../../core/lru.ts'
import {
  isEncryptionAlgorithm,
  type KeyAlgorithm,
  type RsaOaepAlgorithm,
  type SigningAlgorithm,
  signingSpec,
} from '../algorithms.ts'
import { checkOaepFits, parsePeerKey } from '../decrypter.ts'
import { parsePrivateJwk } from '../generate.ts'
import type { PrivateJwk, PublicJwk } from '../jwk.ts'
import {
  encryptionKeyOf,
  type KeyInfo,
  type KeyOptions,
  type KeyStore,
  keyNotFound,
  type SignOptions,
  signingAlgorithmOf,
} from '../key-store.ts'
import { normalizeSignature, type SignerOptions } from '../signer.ts'
import { algorithmOfImport, type KeySpec, specOfKey, specOfNewKey } from './key-spec.ts'

/** The short life lets a deletion by another process take effect. */
export const KEY_CACHE = { max: 256, ttl: 5000 }

/**
 * The rules that every KeyStore shares: which use fits which key, checks of outside keys, low S, rotation.
 * A back end extends it with the bare operations, and leaves out those that it lacks.
 */
export abstract class BaseKeyStore implements KeyStore {
  readonly #inUse = new LruCache<KeyInfo>(KEY_CACHE)
  readonly #rotating = new Set<string>()

  abstract list(): Promise<KeyInfo[]>
  protected abstract findKey(id: string): Promise<KeyInfo | undefined>
  protected abstract createKey(spec: KeySpec): Promise<KeyInfo>
  /** Gives the signature in JOSE form, with s high or low. */
  protected abstract signWith(
    key: KeyInfo,
    data: Uint8Array,
    alg: SigningAlgorithm,
    options: SignerOptions,
  ): Promise<Uint8Array>
  /** Records `replacedBy`, or gives false if the key has a successor already. */
  protected abstract markReplaced(key: KeyInfo, successorId: string): Promise<boolean>
  protected abstract deleteKey(key: KeyInfo): Promise<void>

  protected async importKey(_jwk: PrivateJwk, _spec: KeySpec): Promise<KeyInfo> {
    throw new AutonymError('UNSUPPORTED', 'this key store does not import keys')
  }

  protected async decryptWith(_key: KeyInfo, alg: RsaOaepAlgorithm, _ciphertext: Uint8Array): Promise<Uint8Array> {
    throw unsupportedBy('this key store', alg)
  }

  protected async agreeWith(_key: KeyInfo, _peer: PublicJwk): Promise<Uint8Array> {
    throw unsupportedBy('this key store', 'ECDH-ES')
  }

  async generate(alg: KeyAlgorithm, options: KeyOptions = {}): Promise<KeyInfo> {
    return this.createKey(specOfNewKey(alg, options))
  }

  async import(privateJwk: PrivateJwk, alg?: KeyAlgorithm, { dualUse }: KeyOptions = {}): Promise<KeyInfo> {
    const jwk = parsePrivateJwk(privateJwk)
    const key = await this.importKey(jwk, specOfKey(jwk, alg ?? algorithmOfImport(jwk), dualUse))
    if (dualUse && !key.dualUse && !isEncryptionAlgorithm(key.alg)) {
      throw new AutonymError('CONFLICT', `the key is already held as ${quote(key.id)}, for signing only`)
    }
    return key
  }

  async get(id: string): Promise<KeyInfo> {
    // A key passed by mistake in place of its id must not be quoted.
    if (typeof id !== 'string') throw new AutonymError('INVALID_ARGUMENT', 'the id of a key must be a string')
    const key = await this.findKey(id)
    if (!key) throw keyNotFound(id)
    return key
  }

  async sign(id: string, data: Uint8Array, options: SignOptions = {}): Promise<Uint8Array> {
    const key = await this.#use(id)
    const alg = signingAlgorithmOf(key, options)
    const signature = await this.signWith(key, data, alg, options)
    try {
      return normalizeSignature(signingSpec(alg), signature)
    } catch {
      throw new AutonymError('KEY_STORE_FAILED', `the back end must give r and s side by side for ${alg}, not DER`)
    }
  }

  async decrypt(id: string, alg: RsaOaepAlgorithm, ciphertext: Uint8Array): Promise<Uint8Array> {
    const key = await this.#use(id)
    checkOaepFits(encryptionKeyOf(key), alg)
    return this.decryptWith(key, alg, ciphertext)
  }

  async agree(id: string, peer: PublicJwk): Promise<Uint8Array> {
    const key = await this.#use(id)
    return this.agreeWith(key, parsePeerKey(encryptionKeyOf(key), peer))
  }

  async rotate(id: string): Promise<KeyInfo> {
    if (this.#rotating.has(id)) throw alreadyRotated(id)
    this.#rotating.add(id)
    try {
      const key = await this.get(id)
      if (key.replacedBy !== undefined) throw alreadyRotated(id)
      const successor = await this.createKey(specOfKey(key.publicJwk, key.alg, key.dualUse))
      if (await this.markReplaced(key, successor.id)) return successor
      await this.deleteKey(successor)
      throw alreadyRotated(id)
    } finally {
      this.#rotating.delete(id)
    }
  }

  async delete(id: string): Promise<void> {
    await this.deleteKey(await this.get(id))
    this.#inUse.delete(id)
  }

  async close(): Promise<void> {
    this.#inUse.clear()
  }

  async #use(id: string): Promise<KeyInfo> {
    let key = this.#inUse.get(id)
    if (!key) {
      key = await this.get(id)
      this.#inUse.set(id, key)
    }
    return key
  }
}

export function unsupportedBy(backEnd: string, what: string): AutonymError {
  return new AutonymError('UNSUPPORTED_ALGORITHM', `${backEnd} cannot do ${what}; route such keys to another back end`)
}

function alreadyRotated(id: string): AutonymError {
  return new AutonymError('CONFLICT', `the key ${quote(id)} has been rotated already; rotate its successor`)
}
