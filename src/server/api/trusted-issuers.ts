import { z } from 'zod'
import { AutonymError } from '../../core/errors.ts'
import { keyUriOf } from '../../credentials/binding.ts'
import { readCertificates } from '../../keys/x509/certificate.ts'
import type { Store } from '../../storage/store.ts'
import { type Config, configSchema } from '../config.ts'
import type { ServerIdentity } from '../identity.ts'

const RECORD = ['server', 'trusted-issuers'] as const
const MAX_ISSUERS = 1000

export const trustSchema = z.strictObject({
  id: configSchema.shape.trustedIssuers
    .unwrap()
    .element.max(2000)
    .refine((id) => !/^did:.*[#?/]/.test(id), 'expected a DID without a path, a query or a fragment'),
  name: z.string().trim().min(1).max(200).optional(),
})

export const trustedIssuerSchema = z.object({
  id: z.string(),
  name: z.string().optional(),
  source: z.enum(['server', 'configuration', 'api']),
})

export type TrustedIssuer = z.output<typeof trustedIssuerSchema>
type Trust = z.output<typeof trustSchema>

/** Whose credentials count where a request names nobody: the server itself, the configured, and those in the Store. */
export class TrustedIssuers {
  readonly #store: Store
  readonly #identity: ServerIdentity
  readonly #configured: string[]

  constructor(store: Store, identity: ServerIdentity, config: Config) {
    this.#store = store
    this.#identity = identity
    this.#configured = [
      ...new Set([
        ...config.trustedIssuers,
        ...config.trustedKeys.map(({ iss }) => iss),
        ...readCertificates(config.trustAnchors).map(({ key }) => keyUriOf(key)),
      ]),
    ]
  }

  async list(): Promise<TrustedIssuer[]> {
    const stored = (await this.#store.get<Trust[]>(...RECORD)) ?? []
    return [
      ...(await this.#identity.dids()).map((id): TrustedIssuer => ({ id, source: 'server' })),
      ...this.#configured.map((id): TrustedIssuer => ({ id, source: 'configuration' })),
      ...stored.map((trust): TrustedIssuer => ({ ...trust, source: 'api' })),
    ]
  }

  /** For the `trustedIssuers` of `verify`. */
  async identifiers(): Promise<string[]> {
    // By key and not by root, so that a retired key stops counting on every node at once.
    const ownKeys = (await this.#identity.publishedKeys()).map(({ publicJwk }) => keyUriOf(publicJwk))
    return [...(await this.list()).map(({ id }) => id), ...ownKeys]
  }

  async add(trust: Trust): Promise<TrustedIssuer> {
    const isKnown = new AutonymError('CONFLICT', 'this issuer is trusted already')
    if (await this.#isFixed(trust.id)) throw isKnown
    await this.#store.update<Trust[]>(...RECORD, (stored = []) => {
      if (stored.some(({ id }) => id === trust.id)) throw isKnown
      if (stored.length >= MAX_ISSUERS)
        throw new AutonymError('CONFLICT', `there can be at most ${MAX_ISSUERS} trusted issuers`)
      return [...stored, trust]
    })
    return { ...trust, source: 'api' }
  }

  async delete(issuer: string): Promise<void> {
    const isFixed = await this.#isFixed(issuer)
    await this.#store.update<Trust[]>(...RECORD, (stored = []) => {
      if (stored.some(({ id }) => id === issuer)) return stored.filter(({ id }) => id !== issuer)
      throw isFixed
        ? new AutonymError('CONFLICT', 'this issuer is the server itself, or comes from the configuration')
        : new AutonymError('NOT_FOUND', 'this issuer is not on the list')
    })
  }

  async #isFixed(issuer: string): Promise<boolean> {
    return this.#configured.includes(issuer) || (await this.#identity.dids()).includes(issuer)
  }
}
