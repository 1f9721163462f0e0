import { AutonymError } from '../../core/errors.ts'
import { algorithmSpec, isRsaOaep, type RsaOaepAlgorithm, type SigningAlgorithm, signingSpec } from '../algorithms.ts'
import { exportPublicKey, signWithCryptoKey } from '../crypto-key.ts'
import { decryptOaep, toDecryptionKey } from '../decrypter.ts'
import { generatePrivateKey } from '../generate.ts'
import type { PrivateJwk, PublicJwk } from '../jwk.ts'
import { type KeyInfo, keyNotFound } from '../key-store.ts'
import { importCryptoKey, oaepParameters, signatureParameters, type WebCryptoParameters } from '../webcrypto.ts'
import { BaseKeyStore, unsupportedBy } from './base.ts'
import {
  type CryptoKeyRecord,
  type CryptoKeyRecords,
  type Role,
  recordsInIndexedDb,
  recordsInMemory,
} from './crypto-key-records.ts'
import { describeKey, type KeySpec } from './key-spec.ts'

interface Use {
  role: Role
  parameters: WebCryptoParameters
  usage: KeyUsage
}

/**
 * Non-extractable WebCrypto keys: a script on the page can use them but cannot copy them.
 * With `database` they persist in IndexedDB under that name; without it they last as long as this object.
 */
export class WebCryptoKeyStore extends BaseKeyStore {
  readonly #records: CryptoKeyRecords

  constructor({ database }: { database?: string } = {}) {
    super()
    if (!globalThis.crypto?.subtle)
      throw new AutonymError('UNSUPPORTED', 'WebCrypto needs a page on https or localhost')
    this.#records = database === undefined ? recordsInMemory() : recordsInIndexedDb(database)
  }

  async list(): Promise<KeyInfo[]> {
    return (await this.#records.all()).map(({ info }) => info)
  }

  protected async findKey(id: string): Promise<KeyInfo | undefined> {
    return (await this.#records.get(id))?.info
  }

  protected async createKey(spec: KeySpec): Promise<KeyInfo> {
    const [use, ...furtherUses] = usesOf(spec)
    if (!use || furtherUses.length > 0) return this.importKey(await generatePrivateKey(spec.keyType, spec), spec)
    const parameters = { ...use.parameters, modulusLength: spec.modulusLength, publicExponent: Uint8Array.of(1, 0, 1) }
    const pair = (await inWebCrypto(spec, crypto.subtle.generateKey(parameters, false, [use.usage]))) as CryptoKeyPair
    return this.#add({
      info: describeKey(spec, await exportPublicKey(pair.publicKey)),
      keys: { [use.role]: pair.privateKey },
    })
  }

  protected override async importKey(jwk: PrivateJwk, spec: KeySpec): Promise<KeyInfo> {
    const keys: CryptoKeyRecord['keys'] = {}
    for (const { role, parameters, usage } of usesOf(spec)) {
      keys[role] = await inWebCrypto(
        spec,
        importCryptoKey(role === 'sign' ? jwk : toDecryptionKey(jwk), parameters, [usage]),
      )
    }
    return this.#add({ info: describeKey(spec, jwk), keys })
  }

  protected async signWith(key: KeyInfo, data: Uint8Array, alg: SigningAlgorithm): Promise<Uint8Array> {
    return signWithCryptoKey(await this.#cryptoKey(key, 'sign'), alg, data)
  }

  protected override async decryptWith(
    key: KeyInfo,
    alg: RsaOaepAlgorithm,
    ciphertext: Uint8Array,
  ): Promise<Uint8Array> {
    return decryptOaep(await this.#cryptoKey(key, alg), ciphertext)
  }

  protected override async agreeWith(key: KeyInfo, peer: PublicJwk): Promise<Uint8Array> {
    const own = await this.#cryptoKey(key, 'agree')
    const parameters = { name: own.algorithm.name, public: await importCryptoKey(peer, own.algorithm, []) }
    return new Uint8Array(await crypto.subtle.deriveBits(parameters, own, null))
  }

  protected async markReplaced({ id }: KeyInfo, replacedBy: string): Promise<boolean> {
    const record = await this.#records.update(
      id,
      (current) => current && { ...current, info: { replacedBy, ...current.info } },
    )
    return record?.info.replacedBy === replacedBy
  }

  protected async deleteKey({ id }: KeyInfo): Promise<void> {
    await this.#records.update(id, () => undefined)
  }

  async #add(record: CryptoKeyRecord): Promise<KeyInfo> {
    return ((await this.#records.update(record.info.id, (current) => current ?? record)) ?? record).info
  }

  async #cryptoKey({ id }: KeyInfo, role: Role): Promise<CryptoKey> {
    const key = (await this.#records.get(id))?.keys[role]
    if (!key) throw keyNotFound(id)
    return key
  }
}

function usesOf({ alg, keyType, signs, decrypts }: KeySpec): Use[] {
  if (keyType === 'secp256k1' || (signs && signingSpec(alg).custom)) throw unsupportedBy('WebCrypto', alg)
  const uses: Use[] = signs
    ? [{ role: 'sign', parameters: signatureParameters(algorithmSpec(alg)), usage: 'sign' }]
    : []
  if (!decrypts) return uses
  if (keyType === 'RSA') {
    const roles: RsaOaepAlgorithm[] = isRsaOaep(alg) ? [alg] : ['RSA-OAEP', 'RSA-OAEP-256']
    return [...uses, ...roles.map((role): Use => ({ role, parameters: oaepParameters(role), usage: 'decrypt' }))]
  }
  const parameters = keyType.endsWith('25519') ? { name: 'X25519' } : { name: 'ECDH', namedCurve: keyType }
  return [...uses, { role: 'agree', parameters, usage: 'deriveBits' }]
}

/** Older browsers lack Ed25519 and X25519. */
function inWebCrypto<T>({ alg, keyType }: KeySpec, work: Promise<T>): Promise<T> {
  return work.catch(({ name }: Error) => {
    if (name === 'NotSupportedError') throw unsupportedBy('this WebCrypto', `${alg} on ${keyType}`)
    throw new AutonymError('KEY_STORE_FAILED', `WebCrypto refused the ${keyType} key: ${name}`)
  })
}
