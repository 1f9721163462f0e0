import { AutonymError, hasCode, quote } from '../core/errors.ts'
import { isLoopbackUrl } from '../core/fetch/addresses.ts'
import { DID_CONTEXT, type DidDocument, JWS_2020_CONTEXT } from '../did/document.ts'
import type { IdentitySource } from '../did/identity-source.ts'
import { didJwkOf } from '../did/methods/jwk/method.ts'
import { didKeyOf } from '../did/methods/key/method.ts'
import { didWebOf } from '../did/methods/web/method.ts'
import { didOf } from '../did/syntax.ts'
import type { Identity } from '../keys/identity.ts'
import { bareKey, jwkThumbprint, type PublicJwk } from '../keys/jwk.ts'
import { type KeyInfo, type KeyStore, signerFor } from '../keys/key-store.ts'
import type { Signer } from '../keys/signer.ts'
import { SoftwareKeyStore } from '../keys/stores/software.ts'
import type { Store } from '../storage/store.ts'
import { checkConfiguredChain, ServerCertificates } from './certificates.ts'
import type { Config } from './config.ts'

const COLLECTION = 'server'
const KEYS = 'signing-keys'

/** A key that the server signs or has signed with, under one DID. */
interface SigningKey {
  keyId: string
  alg: string
  /** The `type` of the key store that made it. */
  backEnd: string
  publicJwk: PublicJwk
  kid: string
  createdAt: string
}

export type PublishedKey = Pick<SigningKey, 'kid' | 'alg' | 'publicJwk' | 'createdAt'>

export interface IdentityParts {
  url: string
  config: Config
  store: Store
  keyStore: KeyStore
}

/**
 * Who the server is. Earlier keys stay on record, so that what they signed still verifies: a did:web goes on listing
 * them, and an earlier did:key goes on signing its own status lists.
 */
export class ServerIdentity implements IdentitySource {
  readonly certificates: ServerCertificates
  readonly #parts: IdentityParts
  readonly #signers = new Map<string, Signer>()

  private constructor(parts: IdentityParts) {
    this.#parts = parts
    this.certificates = new ServerCertificates(parts)
  }

  /** Makes a key at first start, and again when the configuration names another algorithm or back end. */
  static async open(parts: IdentityParts): Promise<ServerIdentity> {
    const identity = new ServerIdentity(parts)
    const { keyStore, config } = parts
    const last = (await identity.#keys()).at(-1)
    const isReusable =
      last?.alg === config.identity.alg && last.backEnd === config.keyStore.type && last.backEnd !== 'memory'
    const keyId = config.identity.keyId ?? (isReusable ? last.keyId : undefined)
    const key = identity.#describe(await (keyId ? keyStore.get(keyId) : keyStore.generate(config.identity.alg)))
    const isChanged = key.kid !== last?.kid || key.keyId !== last.keyId
    // Of nodes that start together, the first one's key counts.
    await identity.#change((keys) => (isChanged && keys.at(-1)?.kid === last?.kid ? withLast(keys, key) : keys))
    checkConfiguredChain(parts, await identity.current())
    return identity
  }

  async current(): Promise<Identity> {
    return this.#identityOf((await this.#keys()).at(-1) as SigningKey)
  }

  async byId(id: string): Promise<Identity> {
    const key = (await this.#keys()).findLast(({ kid }) => didOf(kid) === id)
    if (!key) throw new AutonymError('NOT_FOUND', `the server no longer signs as ${quote(id)}`)
    return this.#identityOf(key)
  }

  /** Every DID that the server has issued under. */
  async dids(): Promise<string[]> {
    return [...new Set((await this.#keys()).map(({ kid }) => didOf(kid)))]
  }

  /** Oldest first. */
  async publishedKeys(): Promise<PublishedKey[]> {
    return (await this.#keys()).map(({ kid, alg, publicJwk, createdAt }) => ({ kid, alg, publicJwk, createdAt }))
  }

  /** With `retire`, for a key that may have leaked, the earlier keys are disowned, and with them all that they signed. */
  async rotate({ retire = false } = {}): Promise<void> {
    const { keyStore, config } = this.#parts
    if (config.identity.keyId)
      throw new AutonymError('CONFLICT', 'identity.keyId fixes the key; change it in the configuration')
    if (config.identity.certificates)
      throw new AutonymError('CONFLICT', 'identity.certificates is for the present key; remove it before rotating')
    const key = this.#describe(await keyStore.generate(config.identity.alg))
    if (retire) await this.certificates.retire()
    await this.#change((keys) => (retire ? [key] : withLast(keys, key)))
    await this.current()
  }

  /** The document of the did:web of the public URL; undefined if the server has never used that DID. */
  async webDocument(): Promise<DidDocument | undefined> {
    const keys = (await this.#keys()).filter(({ kid }) => kid.startsWith('did:web:'))
    const id = keys.length > 0 ? didWebOf(this.#parts.url) : undefined
    const verificationMethod = keys
      .filter(({ kid }) => didOf(kid) === id)
      .map(({ kid, publicJwk }) => ({
        id: kid,
        type: 'JsonWebKey2020',
        controller: didOf(kid),
        publicKeyJwk: publicJwk,
      }))
    if (!id || verificationMethod.length === 0) return undefined
    const ids = verificationMethod.map((method) => method.id)
    return {
      '@context': [DID_CONTEXT, JWS_2020_CONTEXT],
      id,
      verificationMethod,
      authentication: ids,
      assertionMethod: ids,
    }
  }

  #describe({ id: keyId, alg, publicJwk: jwk }: KeyInfo): SigningKey {
    const publicJwk = bareKey(jwk)
    const backEnd = this.#parts.config.keyStore.type
    return { keyId, alg, backEnd, publicJwk, kid: this.#kidOf(publicJwk), createdAt: new Date().toISOString() }
  }

  #kidOf(jwk: PublicJwk): string {
    const { url, config } = this.#parts
    const { kid, method = isLoopbackUrl(url) ? 'key' : 'web' } = config.identity
    if (kid) return kid
    if (method === 'web') return `${didWebOf(url)}#${jwkThumbprint(jwk)}`
    if (method === 'jwk') return `${didJwkOf(jwk)}#0`
    const did = didKeyOf(jwk)
    return `${did}#${did.slice('did:key:'.length)}`
  }

  async #identityOf(key: SigningKey): Promise<Identity> {
    const identity = { id: didOf(key.kid), kid: key.kid, signer: await this.#signerOf(key) }
    const certificates = await this.certificates.chainOf(identity)
    const { config } = this.#parts
    return { ...identity, certificates, prefersCertificates: config.identity.x5c ?? config.haip }
  }

  async #signerOf({ kid, keyId, backEnd }: SigningKey): Promise<Signer> {
    const { keyStore, store } = this.#parts
    const known = this.#signers.get(kid + keyId)
    if (known) return known
    const signer = await signerFor(keyStore, keyId).catch((error: unknown) => {
      // After a move to an HSM, the key from before is still in the database.
      if (backEnd !== 'software' || !hasCode(error, 'KEY_NOT_FOUND')) throw error
      return signerFor(new SoftwareKeyStore(store), keyId)
    })
    this.#signers.set(kid + keyId, signer)
    return signer
  }

  async #keys(): Promise<SigningKey[]> {
    return (await this.#parts.store.get<SigningKey[]>(COLLECTION, KEYS)) ?? []
  }

  async #change(change: (keys: SigningKey[]) => SigningKey[]): Promise<void> {
    await this.#parts.store.update<SigningKey[]>(COLLECTION, KEYS, (keys = []) => change(keys))
  }
}

const withLast = (keys: SigningKey[], key: SigningKey): SigningKey[] => [
  ...keys.filter(({ kid }) => kid !== key.kid),
  key,
]
