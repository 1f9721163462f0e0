import { AutonymError, hasCode } from '../core/errors.ts'
import { epochSeconds } from '../core/time.ts'
import type { Identity } from '../keys/identity.ts'
import { isSameKey } from '../keys/jwk.ts'
import { signerFor } from '../keys/key-store.ts'
import type { Signer } from '../keys/signer.ts'
import { type Certificate, parseCertificate } from '../keys/x509/certificate.ts'
import { createCertificate } from '../keys/x509/create.ts'
import { KEY_PURPOSES } from '../keys/x509/oids.ts'
import type { IdentityParts } from './identity.ts'

export const CERTIFICATES = 'server-certificates'
const ROOTS = 'roots'
const DAY = 86_400
/** The longest lives that ISO/IEC 18013-5 Annex B allows. */
const SIGNER_DAYS = 457
const ROOT_DAYS = 20 * 365
/** A signer's certificate is renewed while it still outlasts an mdoc of the default validity. */
const RENEW_DAYS = 367

interface Root {
  keyId: string
  certificate: string
}

const lasts = ({ notAfter }: Certificate, days: number): boolean => notAfter > epochSeconds() + days * DAY

/** It starts an hour early, for verifiers whose clock is behind. */
function validFor(days: number): { validFrom: Date; validUntil: Date } {
  const start = epochSeconds() - 3600
  return { validFrom: new Date(start * 1000), validUntil: new Date((start + days * DAY) * 1000) }
}

/** The server's own certificate authority, which needs no setup. All nodes share it through the Store. */
export class ServerCertificates {
  readonly #parts: IdentityParts
  readonly #signers = new Map<string, Certificate>()
  #roots: readonly string[] = []

  constructor(parts: IdentityParts) {
    this.#parts = parts
  }

  /** The roots as they were last read. */
  get knownRoots(): readonly string[] {
    return this.#roots
  }

  /** Newest first. Earlier ones stay until they expire, for the sake of what was issued under them. */
  async roots(): Promise<readonly string[]> {
    const certificates = (await this.#storedRoots()).map(({ certificate }) => certificate)
    this.#roots = certificates.filter((certificate) => lasts(parseCertificate(certificate), 0))
    return this.#roots
  }

  /** Disowns every certificate made so far. */
  async retire(): Promise<void> {
    await this.#parts.store.put<Root[]>(CERTIFICATES, ROOTS, [])
    this.#signers.clear()
  }

  /** The operator's chain if it is for this key, else a certificate from the server's root. */
  async chainOf(identity: Identity & { kid: string }): Promise<readonly string[]> {
    const { store, config } = this.#parts
    const { certificates = [] } = config.identity
    const isForKey = ({ key }: Certificate): boolean => isSameKey(key, identity.signer.publicJwk)
    if (certificates[0] && isForKey(parseCertificate(certificates[0]))) return certificates

    const isUsable = (one: Certificate | undefined): one is Certificate =>
      one !== undefined && isForKey(one) && lasts(one, RENEW_DAYS) && this.#hasOwnNames(one)
    let certificate = this.#signers.get(identity.kid)
    if (!isUsable(certificate)) {
      const read = (stored?: string): Certificate | undefined => (stored ? parseCertificate(stored) : undefined)
      certificate = read(await store.get<string>(CERTIFICATES, identity.kid))
      if (!isUsable(certificate)) {
        const fresh = await this.#certify(identity)
        // Of nodes that renew together, the first one's certificate counts.
        const keep = (stored?: string): string | undefined => (isUsable(read(stored)) ? stored : fresh)
        certificate = parseCertificate((await store.update<string>(CERTIFICATES, identity.kid, keep)) as string)
      }
      this.#signers.set(identity.kid, certificate)
      await this.roots()
    }
    return [certificate.encoded]
  }

  #hasOwnNames({ uris, country }: Certificate): boolean {
    return uris.includes(this.#parts.url) && country === this.#parts.config.identity.country
  }

  async #certify({ id, signer }: Identity): Promise<string> {
    const { url, config } = this.#parts
    const { hostname } = new URL(url)
    const root = await this.#root()
    const content = {
      key: signer.publicJwk,
      subject: { CN: hostname.slice(0, 64), C: config.identity.country },
      issuer: root.certificate,
      dnsNames: hostname.startsWith('[') ? [] : [hostname],
      uris: [url, id],
      purposes: [KEY_PURPOSES.mdocSigner, KEY_PURPOSES.mdocReader],
    }
    return createCertificate({ ...content, ...validFor(SIGNER_DAYS) }, root.signer)
  }

  /** Makes a root where there is none, where it is near its end, or where its key is gone with an earlier back end. */
  async #root(): Promise<Root & { signer: Signer }> {
    const { store, keyStore } = this.#parts
    const [last] = await this.#storedRoots()
    const signer = last && (await this.#signerOf(last))
    if (last && signer) return { ...last, signer }
    const fresh = await this.#createRoot()
    const add = (roots: Root[] = []): Root[] =>
      roots[0]?.certificate === last?.certificate ? [fresh, ...roots] : roots
    const [root = fresh] = (await store.update<Root[]>(CERTIFICATES, ROOTS, add)) ?? []
    return { ...root, signer: await signerFor(keyStore, root.keyId) }
  }

  async #signerOf({ keyId, certificate }: Root): Promise<Signer | undefined> {
    const { keyStore, config } = this.#parts
    const root = parseCertificate(certificate)
    if (!lasts(root, SIGNER_DAYS) || root.country !== config.identity.country) return undefined
    try {
      const signer = await signerFor(keyStore, keyId)
      return isSameKey(signer.publicJwk, root.key) ? signer : undefined
    } catch (error) {
      if (hasCode(error, 'KEY_NOT_FOUND')) return undefined
      throw error
    }
  }

  async #createRoot(): Promise<Root> {
    const { url, config, keyStore } = this.#parts
    // An operator who names the key may not have let the server make others.
    const keyId = config.identity.keyId ?? (await keyStore.generate(config.identity.alg)).id
    const subject = { CN: `${new URL(url).hostname.slice(0, 59)} root`, C: config.identity.country }
    const content = { subject, uris: [url], isAuthority: true, pathLength: 0, ...validFor(ROOT_DAYS) }
    return { keyId, certificate: await createCertificate(content, await signerFor(keyStore, keyId)) }
  }

  async #storedRoots(): Promise<Root[]> {
    return (await this.#parts.store.get<Root[]>(CERTIFICATES, ROOTS)) ?? []
  }
}

/** A chain for another key would otherwise be passed over without a word. */
export function checkConfiguredChain({ config }: IdentityParts, { certificates }: Identity): void {
  const configured = config.identity.certificates
  if (!configured || configured === certificates) return
  throw new AutonymError('INVALID_CONFIGURATION', "identity.certificates must start with that of the server's key")
}
