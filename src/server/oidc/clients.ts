import { AutonymError, quote } from '../../core/errors.ts'
import { randomBytes, randomToken } from '../../core/random.ts'
import { hashSecret } from '../../core/secrets.ts'
import { epochSeconds } from '../../core/time.ts'
import type { Store } from '../../storage/store.ts'
import type { Services } from '../services.ts'
import { type ClientCredentials, type ClientRequest, isPublic, type ListedClient } from './client-metadata.ts'
import { credentialScopes, OFFLINE, scopeNames } from './settings.ts'

const CLIENTS = 'oidc-clients'
const MAX_CLIENTS = 1000

export type Client = ListedClient & { secretHash?: string }

/** The sites that may sign people in: those of the configuration, and those registered through the API. */
export class Clients {
  readonly #store: Store
  readonly #scopes: string[]
  readonly #configured = new Map<string, Client>()

  constructor({ store, config }: Pick<Services, 'store' | 'config'>) {
    this.#store = store
    this.#scopes = ['openid', OFFLINE, ...credentialScopes(config).map(({ name }) => name)]
    for (const { client_secret: secret, ...client } of config.oidc.clients) {
      this.#checkScope(client, `the client ${quote(client.client_id)}`, 'INVALID_CONFIGURATION')
      const secretHash = secret && hashSecret(secret)
      this.#configured.set(client.client_id, { ...client, source: 'configuration', secretHash })
    }
  }

  async find(id: string): Promise<Client | undefined> {
    return this.#configured.get(id) ?? (isRegisteredId(id) ? this.#store.get<Client>(CLIENTS, id) : undefined)
  }

  /** A scope that has left the configuration since the client was registered is left out. */
  allowedScopes({ scope }: ClientRequest): string[] {
    return this.#scopes.filter((name) => scope === undefined || name === 'openid' || scopeNames(scope).includes(name))
  }

  async list(): Promise<ListedClient[]> {
    const stored = (await this.#store.list<Client>(CLIENTS)).map(({ value }) => value)
    stored.sort((left, right) => (left.client_id_issued_at ?? 0) - (right.client_id_issued_at ?? 0))
    return [...this.#configured.values(), ...stored].map(({ secretHash, ...client }) => client)
  }

  async register(request: ClientRequest): Promise<ClientCredentials> {
    this.#checkScope(request, 'the body', 'INVALID_ARGUMENT')
    if ((await this.#store.list(CLIENTS, { limit: MAX_CLIENTS })).length === MAX_CLIENTS) {
      throw new AutonymError('CONFLICT', `there can be at most ${MAX_CLIENTS} clients`)
    }
    // Hexadecimal, since an id that begins with "-" would read as a flag on a command line.
    const id = Buffer.from(randomBytes(16)).toString('hex')
    const secret = isPublic(request) ? undefined : randomToken()
    const registration = { client_id: id, client_id_issued_at: epochSeconds(), source: 'api' } as const
    await this.#store.put<Client>(CLIENTS, id, {
      ...request,
      ...registration,
      secretHash: secret && hashSecret(secret),
    })
    return { client_id: id, client_secret: secret }
  }

  /** The old secret stops working at once. */
  async replaceSecret(id: string): Promise<ClientCredentials> {
    this.#checkChangeable(id)
    const secret = randomToken()
    await this.#store.update<Client>(CLIENTS, id, (client) => {
      if (!client) throw unknownClient()
      if (isPublic(client)) throw new AutonymError('CONFLICT', 'this client is public, so it has no secret')
      return { ...client, secretHash: hashSecret(secret) }
    })
    return { client_id: id, client_secret: secret }
  }

  async remove(id: string): Promise<void> {
    this.#checkChangeable(id)
    if (!(await this.#store.delete(CLIENTS, id))) throw unknownClient()
  }

  #checkChangeable(id: string): void {
    if (this.#configured.has(id)) throw new AutonymError('CONFLICT', 'this client comes from the configuration')
    if (!isRegisteredId(id)) throw unknownClient()
  }

  #checkScope({ scope }: ClientRequest, subject: string, code: 'INVALID_ARGUMENT' | 'INVALID_CONFIGURATION'): void {
    const unknown = scopeNames(scope).find((name) => !this.#scopes.includes(name))
    if (unknown === undefined) return
    throw new AutonymError(code, `${subject}: scope: expected ${this.#scopes.join(', ')}, not ${quote(unknown)}`)
  }
}

const isRegisteredId = (id: string): boolean => /^[0-9a-f]{32}$/.test(id)
const unknownClient = (): AutonymError => new AutonymError('NOT_FOUND', 'there is no client with this id')
