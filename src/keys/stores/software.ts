import { LruCache } from '../../core/lru.ts'
import { MemoryStore } from '../../storage/memory.ts'
import type { Store } from '../../storage/store.ts'
import { type KeyAlgorithm, type RsaOaepAlgorithm, type SigningAlgorithm, signingSpec } from '../algorithms.ts'
import { createDecrypter, type Decrypter } from '../decrypter.ts'
import { generatePrivateKey } from '../generate.ts'
import type { PrivateJwk, PublicJwk } from '../jwk.ts'
import { type KeyInfo, keyNotFound } from '../key-store.ts'
import { createSigner, type Signer, type SignerOptions } from '../signer.ts'
import { keyMaterial } from '../webcrypto.ts'
import { BaseKeyStore, KEY_CACHE } from './base.ts'
import { describeKey, type KeySpec } from './key-spec.ts'

export const KEY_COLLECTION = 'keys'

interface KeyRecord {
  alg: KeyAlgorithm
  jwk: PrivateJwk
  signs: boolean
  decrypts: boolean
  replacedBy?: string
}

interface OpenKey {
  jwk: PrivateJwk
  signer?: Signer
  decrypter?: Decrypter
}

const describe = (id: string, record: KeyRecord): KeyInfo => describeKey(record, record.jwk, { ...record, id })

/**
 * Keys in memory, or in a Store. Give it an EncryptedStore or a vault: it writes private keys as they are.
 *
 * @example
 * const keyStore = new SoftwareKeyStore(await openVault(store, passphrase))
 */
export class SoftwareKeyStore extends BaseKeyStore {
  readonly #store: Store
  readonly #openKeys = new LruCache<OpenKey>(KEY_CACHE)

  constructor(store: Store = new MemoryStore()) {
    super()
    this.#store = store
  }

  async list(): Promise<KeyInfo[]> {
    return (await this.#store.list<KeyRecord>(KEY_COLLECTION)).map(({ key, value }) => describe(key, value))
  }

  override async close(): Promise<void> {
    this.#openKeys.clear()
    await super.close()
  }

  protected async findKey(id: string): Promise<KeyInfo | undefined> {
    const record = await this.#store.get<KeyRecord>(KEY_COLLECTION, id)
    return record && describe(id, record)
  }

  protected async createKey(spec: KeySpec): Promise<KeyInfo> {
    const custom = spec.signs ? signingSpec(spec.alg).custom : undefined
    return this.importKey(await (custom ? custom.generate() : generatePrivateKey(spec.keyType, spec)), spec)
  }

  protected override async importKey(jwk: PrivateJwk, { alg, signs, decrypts }: KeySpec): Promise<KeyInfo> {
    const record: KeyRecord = { alg, signs, decrypts, jwk: keyMaterial(jwk) as PrivateJwk }
    const key = describeKey(record, record.jwk)
    return (await this.#store.add(KEY_COLLECTION, key.id, record)) ? key : this.get(key.id)
  }

  protected async signWith(
    key: KeyInfo,
    data: Uint8Array,
    alg: SigningAlgorithm,
    options: SignerOptions,
  ): Promise<Uint8Array> {
    const open = await this.#open(key)
    if (alg !== key.alg || options.taproot || options.prehashed) return createSigner(open.jwk, alg, options).sign(data)
    open.signer ??= createSigner(open.jwk, alg)
    return open.signer.sign(data)
  }

  protected override async decryptWith(
    key: KeyInfo,
    alg: RsaOaepAlgorithm,
    ciphertext: Uint8Array,
  ): Promise<Uint8Array> {
    return (await this.#decrypter(key)).decrypt(alg, ciphertext)
  }

  protected override async agreeWith(key: KeyInfo, peer: PublicJwk): Promise<Uint8Array> {
    return (await this.#decrypter(key)).agree(peer)
  }

  protected async markReplaced({ id }: KeyInfo, replacedBy: string): Promise<boolean> {
    const record = await this.#store.update<KeyRecord>(
      KEY_COLLECTION,
      id,
      (current) => current && { replacedBy, ...current },
    )
    return record?.replacedBy === replacedBy
  }

  protected async deleteKey({ id }: KeyInfo): Promise<void> {
    await this.#store.delete(KEY_COLLECTION, id)
    this.#openKeys.delete(id)
  }

  async #decrypter(key: KeyInfo): Promise<Decrypter> {
    const open = await this.#open(key)
    open.decrypter ??= createDecrypter(open.jwk)
    return open.decrypter
  }

  async #open({ id }: KeyInfo): Promise<OpenKey> {
    let open = this.#openKeys.get(id)
    if (!open) {
      const record = await this.#store.get<KeyRecord>(KEY_COLLECTION, id)
      if (!record) throw keyNotFound(id)
      open = { jwk: record.jwk }
      this.#openKeys.set(id, open)
    }
    return open
  }
}
