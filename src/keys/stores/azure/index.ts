import { bytesToHex } from '@noble/hashes/utils.js'
import { digest, encodeBase64url } from '../../../core/bytes.ts'
import { AutonymError, messageOf, quote } from '../../../core/errors.ts'
import { LruCache } from '../../../core/lru.ts'
import { randomBytes } from '../../../core/random.ts'
import {
  algorithmSpec,
  isRsaOaep,
  type RsaOaepAlgorithm,
  type SigningAlgorithm,
  signingSpec,
} from '../../algorithms.ts'
import { decryptionFailed } from '../../decrypter.ts'
import { isSameKey, jwkThumbprint, memberBytes, type PrivateJwk, parsePublicJwk } from '../../jwk.ts'
import { type KeyInfo, keyNotFound } from '../../key-store.ts'
import type { SignerOptions } from '../../signer.ts'
import { keyMaterial } from '../../webcrypto.ts'
import { BaseKeyStore, unsupportedBy } from '../base.ts'
import { describeKey, type KeySpec } from '../key-spec.ts'
import { loadOptionalPeer } from '../optional-peer.node.ts'
import type { AzureCredential, CryptographyClient, KeyClient, KeyProperties, Sdk, VaultKey } from './sdk.ts'

export type { AzureCredential }

export interface AzureKeyStoreOptions {
  /** Such as `https://example.vault.azure.net`. */
  vaultUrl: string
  credential: AzureCredential
  /** Make HSM-protected keys, which needs a Premium vault or a Managed HSM. */
  hsm?: boolean
  /** Passed to the SDK's KeyClient, for retries, a proxy or TLS. */
  clientOptions?: object
}

const MAX_LISTED_KEYS = 100_000
const BACK_END = 'Azure Key Vault'
// Only keys with the first tag are seen, so a vault can be shared.
const TAGS = { alg: 'autonym-alg', replacedBy: 'autonym-replaced-by', thumbprint: 'autonym-thumbprint' }
// A name alone would mean another key once the vault adds a version.
const KEY_ID = /^([0-9a-zA-Z-]{1,127})\.([0-9a-f]{32})$/

/**
 * Keys in Azure Key Vault, through the package `@azure/keyvault-keys`.
 *
 * @example
 * const keyStore = new AzureKeyStore({ vaultUrl, credential: new ManagedIdentityCredential() })
 */
export class AzureKeyStore extends BaseKeyStore {
  readonly #client: KeyClient
  readonly #hsm: boolean
  // Each new client fetches its key before its first operation.
  readonly #operators = new LruCache<CryptographyClient>({ max: 256, ttl: 300_000 })

  constructor({ vaultUrl, credential, hsm = false, clientOptions }: AzureKeyStoreOptions) {
    super()
    if (!URL.canParse(vaultUrl) || new URL(vaultUrl).protocol !== 'https:') {
      throw new AutonymError('INVALID_ARGUMENT', `vaultUrl must be an https URL, not ${quote(vaultUrl)}`)
    }
    const { KeyClient } = loadOptionalPeer<Sdk>('@azure/keyvault-keys', 'the Azure key store')
    this.#client = new KeyClient(vaultUrl, credential, { ...clientOptions })
    this.#hsm = hsm
  }

  async list(): Promise<KeyInfo[]> {
    const keys: KeyInfo[] = []
    for (const { name, tags } of await collect(this.#client.listPropertiesOfKeys())) {
      if (tags?.[TAGS.alg]) keys.push(...(await this.#versionsOf(name)))
    }
    return keys
  }

  protected async findKey(id: string): Promise<KeyInfo | undefined> {
    const key = await this.#fetch(id)
    return key?.properties.tags?.[TAGS.alg] ? describe(key) : undefined
  }

  protected async createKey(spec: KeySpec): Promise<KeyInfo> {
    const { kty, crv, keyOps } = shapeOf(spec)
    const size = crv ? { curve: crv } : { keySize: spec.modulusLength }
    const options = { ...size, keyOps, tags: { [TAGS.alg]: spec.alg } }
    return describe(await inVault(this.#client.createKey(newName(), this.#hsm ? `${kty}-HSM` : kty, options)))
  }

  protected override async importKey(jwk: PrivateJwk, spec: KeySpec): Promise<KeyInfo> {
    const shape = shapeOf(spec)
    // The name is not made from the thumbprint, because a deleted key keeps its name until it is purged.
    const tags = { [TAGS.alg]: spec.alg, [TAGS.thumbprint]: jwkThumbprint(jwk) }
    const held = (await collect(this.#client.listPropertiesOfKeys())).find((key) =>
      Object.entries(tags).every(([name, value]) => key.tags?.[name] === value),
    )
    const existing = held && (await this.#versionsOf(held.name)).find((key) => isSameKey(key.publicJwk, jwk))
    if (existing) return existing
    const { kty, crv, ...numbers } = keyMaterial(jwk)
    const members = Object.fromEntries(Object.keys(numbers).map((name) => [name, memberBytes(numbers, name)]))
    const options = { tags, hardwareProtected: this.#hsm }
    return describe(await inVault(this.#client.importKey(newName(), { ...members, ...shape }, options)))
  }

  protected async signWith(
    { id }: KeyInfo,
    data: Uint8Array,
    alg: SigningAlgorithm,
    { prehashed }: SignerOptions,
  ): Promise<Uint8Array> {
    if (alg === 'BIP340') throw unsupportedBy(BACK_END, alg)
    const signing = this.#operator(id).sign(alg, prehashed ? data : digest(algorithmSpec(alg).hash, data))
    return new Uint8Array((await inVault(signing, { 404: () => keyNotFound(id) })).result)
  }

  protected override async decryptWith(
    { id }: KeyInfo,
    algorithm: RsaOaepAlgorithm,
    ciphertext: Uint8Array,
  ): Promise<Uint8Array> {
    const decrypting = this.#operator(id).decrypt({ algorithm, ciphertext })
    return new Uint8Array((await inVault(decrypting, { 400: decryptionFailed, 404: () => keyNotFound(id) })).result)
  }

  protected async markReplaced({ id }: KeyInfo, successorId: string): Promise<boolean> {
    const tags = (await this.#fetch(id))?.properties.tags
    if (!tags || tags[TAGS.replacedBy]) return false
    await inVault(
      this.#client.updateKeyProperties(...splitId(id), { tags: { ...tags, [TAGS.replacedBy]: successorId } }),
    )
    return true
  }

  protected async deleteKey({ id }: KeyInfo): Promise<void> {
    const [name] = splitId(id)
    if ((await collect(this.#client.listPropertiesOfKeyVersions(name))).length > 1) {
      throw new AutonymError(
        'CONFLICT',
        `${name} has other versions, which the vault would delete too; disable this one there`,
      )
    }
    await inVault(this.#client.beginDeleteKey(name))
    this.#operators.delete(id)
  }

  async #fetch(id: string): Promise<VaultKey | undefined> {
    if (!KEY_ID.test(id)) return undefined
    const [name, version] = splitId(id)
    return inVault(
      this.#client
        .getKey(name, { version })
        .catch((error) => (error.statusCode === 404 ? undefined : Promise.reject(error))),
    )
  }

  async #versionsOf(name: string): Promise<KeyInfo[]> {
    const versions = (await collect(this.#client.listPropertiesOfKeyVersions(name))).filter(
      ({ enabled }) => enabled !== false,
    )
    return (await Promise.all(versions.map((version) => this.findKey(idOf(version))))).flatMap((key) => key ?? [])
  }

  #operator(id: string): CryptographyClient {
    const [name, keyVersion] = splitId(id)
    const known = this.#operators.get(id)
    if (known) return known
    const operator = this.#client.getCryptographyClient(name, { keyVersion })
    this.#operators.set(id, operator)
    return operator
  }
}

const newName = (): string => `autonym-${bytesToHex(randomBytes(12))}`
const idOf = ({ name, version }: KeyProperties): string => `${name}.${version}`
const splitId = (id: string): [name: string, version: string] => id.split('.') as [string, string]

function shapeOf({ alg, keyType, signs, decrypts }: KeySpec): { kty: string; crv?: string; keyOps: string[] } {
  if (decrypts && keyType !== 'RSA') throw unsupportedBy(BACK_END, 'ECDH-ES')
  if (keyType === 'Ed25519' || alg === 'BIP340' || (signs && signingSpec(alg).custom))
    throw unsupportedBy(BACK_END, alg)
  const keyOps = [...(signs ? ['sign', 'verify'] : []), ...(decrypts ? ['encrypt', 'decrypt'] : [])]
  return keyType === 'RSA'
    ? { kty: 'RSA', keyOps }
    : { kty: 'EC', crv: keyType === 'secp256k1' ? 'P-256K' : keyType, keyOps }
}

function describe({ key, properties }: VaultKey): KeyInfo {
  const { [TAGS.alg]: alg = '', [TAGS.replacedBy]: replacedBy } = properties.tags ?? {}
  const [x, y, n, e] = [key.x, key.y, key.n, key.e].map((bytes) => bytes && encodeBase64url(bytes))
  const crv = key.crv === 'P-256K' ? 'secp256k1' : key.crv
  const jwk = parsePublicJwk({ kty: key.kty.replace('-HSM', ''), crv, x, y, n, e }, `the key from ${BACK_END}`)
  const uses = { alg, signs: !isRsaOaep(alg), decrypts: key.keyOps?.includes('decrypt') ?? false }
  return describeKey(uses, jwk, { id: idOf(properties), replacedBy })
}

function collect(pages: AsyncIterable<KeyProperties>): Promise<KeyProperties[]> {
  const read = async (): Promise<KeyProperties[]> => {
    const items: KeyProperties[] = []
    for await (const item of pages) {
      if (items.push(item) > MAX_LISTED_KEYS) throw new Error(`the list has more than ${MAX_LISTED_KEYS} keys`)
    }
    return items
  }
  return inVault(read())
}

/** The SDK's error is never passed on: it holds the request, with the access token and any key being imported. */
function inVault<T>(call: Promise<T>, byStatus: Record<number, () => AutonymError> = {}): Promise<T> {
  return call.catch((error: { statusCode?: number; code?: string }) => {
    const { statusCode, code } = error
    if (!statusCode) throw new AutonymError('KEY_STORE_FAILED', `${BACK_END} failed: ${quote(messageOf(error))}`)
    throw (
      byStatus[statusCode]?.() ??
      new AutonymError('KEY_STORE_FAILED', `${BACK_END} answered ${statusCode} ${quote(code)}`)
    )
  })
}
