import { LRUCache } from 'lru-cache'
import { AutonymError, quote } from '../../core/errors.ts'
import { MemoryStore } from '../../storage/memory.ts'
import type { Store } from '../../storage/store.ts'
import { algorithmSpec, type SignatureAlgorithm } from '../algorithms.ts'
import { generatePrivateKey } from '../generate.ts'
import { bareKey, jwkThumbprint, type PrivateJwk } from '../jwk.ts'
import type { KeyInfo, KeyStore } from '../key-store.ts'
import { createSigner, type Signer } from '../signer.ts'

const COLLECTION = 'keys'

interface KeyRecord {
  alg: SignatureAlgorithm
  jwk: PrivateJwk
}

const describe = (id: string, { alg, jwk }: KeyRecord): KeyInfo => ({ id, alg, publicJwk: bareKey(jwk) })

/** Keys in memory, or in a Store. Give it an EncryptedStore or a vault: it writes private keys as they are. */
export class SoftwareKeyStore implements KeyStore {
  readonly #store: Store
  // The short life lets a deletion by another process take effect.
  readonly #signers = new LRUCache<string, Signer>({ max: 256, ttl: 5000 })

  constructor(store: Store = new MemoryStore()) {
    this.#store = store
  }

  async generate(alg: SignatureAlgorithm): Promise<KeyInfo> {
    return this.import(await generatePrivateKey(algorithmSpec(alg).keyType), alg)
  }

  async import(jwk: PrivateJwk, alg?: SignatureAlgorithm): Promise<KeyInfo> {
    const record = { alg: createSigner(jwk, alg).alg, jwk }
    const id = `${record.alg}-${jwkThumbprint(jwk)}`
    await this.#store.put(COLLECTION, id, record)
    return describe(id, record)
  }

  async list(): Promise<KeyInfo[]> {
    return (await this.#store.list<KeyRecord>(COLLECTION)).map(({ key, value }) => describe(key, value))
  }

  async get(id: string): Promise<KeyInfo> {
    return describe(id, await this.#read(id))
  }

  async sign(id: string, data: Uint8Array): Promise<Uint8Array> {
    let signer = this.#signers.get(id)
    if (!signer) {
      const { jwk, alg } = await this.#read(id)
      signer = createSigner(jwk, alg)
      this.#signers.set(id, signer)
    }
    return signer.sign(data)
  }

  async delete(id: string): Promise<void> {
    await this.#read(id)
    await this.#store.delete(COLLECTION, id)
    this.#signers.delete(id)
  }

  async #read(id: string): Promise<KeyRecord> {
    const record = await this.#store.get<KeyRecord>(COLLECTION, id)
    if (!record) throw new AutonymError('KEY_NOT_FOUND', `the key store has no key ${quote(id)}`)
    return record
  }
}
