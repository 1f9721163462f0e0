import { AutonymError, hasCode, quote } from '../../core/errors.ts'
import { LruCache } from '../../core/lru.ts'
import type { KeyAlgorithm, RsaOaepAlgorithm } from '../algorithms.ts'
import { parsePrivateJwk } from '../generate.ts'
import type { PrivateJwk, PublicJwk } from '../jwk.ts'
import { type KeyInfo, type KeyOptions, type KeyStore, keyNotFound, type SignOptions } from '../key-store.ts'
import { algorithmOfImport } from './key-spec.ts'

export interface Routes {
  backEnds: Record<string, KeyStore>
  /** The back end for new keys that nothing else routes. */
  default: string
  /** The back end for new keys of an algorithm. */
  algorithms?: Partial<Record<KeyAlgorithm, string>>
}

/**
 * Several back ends as one. A new key goes where its `backEnd` option, its algorithm or the default says.
 * An existing key is found wherever it is, under the id that its back end gave it, so routes can change.
 *
 * @example
 * new RoutingKeyStore({ backEnds: { hsm, software }, default: 'hsm', algorithms: { BIP340: 'software' } })
 */
export class RoutingKeyStore implements KeyStore {
  readonly #backEnds: Map<string | undefined, KeyStore>
  readonly #algorithms: Map<string, string | undefined>
  readonly #default: string
  readonly #holders = new LruCache<KeyStore>({ max: 1000 })

  constructor(routes: Routes) {
    this.#backEnds = new Map(Object.entries(routes.backEnds))
    this.#algorithms = new Map(Object.entries(routes.algorithms ?? {}))
    this.#default = routes.default
    for (const name of [this.#default, ...this.#algorithms.values()]) this.#named(name)
  }

  async generate(alg: KeyAlgorithm, options: KeyOptions = {}): Promise<KeyInfo> {
    return this.#route(alg, options).generate(alg, options)
  }

  async import(jwk: PrivateJwk, alg?: KeyAlgorithm, options: KeyOptions = {}): Promise<KeyInfo> {
    return this.#route(alg ?? algorithmOfImport(parsePrivateJwk(jwk)), options).import(jwk, alg, options)
  }

  async list(): Promise<KeyInfo[]> {
    return (await Promise.all([...this.#backEnds.values()].map((backEnd) => backEnd.list()))).flat()
  }

  async get(id: string): Promise<KeyInfo> {
    return (await this.#holderOf(id)).get(id)
  }

  async sign(id: string, data: Uint8Array, options?: SignOptions): Promise<Uint8Array> {
    return (await this.#holderOf(id)).sign(id, data, options)
  }

  async decrypt(id: string, alg: RsaOaepAlgorithm, ciphertext: Uint8Array): Promise<Uint8Array> {
    return (await this.#holderOf(id)).decrypt(id, alg, ciphertext)
  }

  async agree(id: string, peer: PublicJwk): Promise<Uint8Array> {
    return (await this.#holderOf(id)).agree(id, peer)
  }

  /** The successor stays in the back end of the key. */
  async rotate(id: string): Promise<KeyInfo> {
    return (await this.#holderOf(id)).rotate(id)
  }

  /** Deletes from every back end, as a key imported into two may have the same id in both. */
  async delete(id: string): Promise<void> {
    await this.#holderOf(id)
    this.#holders.delete(id)
    const outcomes = await Promise.allSettled([...this.#backEnds.values()].map((backEnd) => backEnd.delete(id)))
    for (const outcome of outcomes) {
      if (outcome.status === 'rejected' && !hasCode(outcome.reason, 'KEY_NOT_FOUND')) throw outcome.reason
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.#backEnds.values()].map((backEnd) => backEnd.close()))
  }

  #route(alg: KeyAlgorithm, { backEnd }: KeyOptions): KeyStore {
    return this.#named(backEnd ?? this.#algorithms.get(alg) ?? this.#default)
  }

  #named(name: string | undefined): KeyStore {
    const backEnd = this.#backEnds.get(name)
    if (backEnd) return backEnd
    const names = [...this.#backEnds.keys()].join(', ')
    throw new AutonymError('INVALID_ARGUMENT', `the back end must be one of ${names}, not ${quote(name)}`)
  }

  /** A back end that is down neither hides the keys of the others nor makes its own look deleted. */
  async #holderOf(id: string): Promise<KeyStore> {
    const known = this.#holders.get(id)
    if (known) return known
    let failure: unknown
    for (const backEnd of this.#backEnds.values()) {
      try {
        await backEnd.get(id)
        this.#holders.set(id, backEnd)
        return backEnd
      } catch (error) {
        if (!hasCode(error, 'KEY_NOT_FOUND')) failure ??= error
      }
    }
    throw failure ?? keyNotFound(id)
  }
}
