import { z } from 'zod'
import { AutonymError } from '../../core/errors.ts'
import { randomToken } from '../../core/random.ts'
import { parseWith } from '../../core/schema.ts'
import { hashSecret, isSameSecret } from '../../core/secrets.ts'
import { expiresIn, type Store } from '../../storage/store.ts'
import { SCOPES, type Scope } from './scopes.ts'

const COLLECTION = 'api-keys'
const MAX_KEYS = 1000
/** The prefix lets a secret scanner know the key, and the id finds its record. */
const KEY_FORM = /^autonym_([0-9a-f]{12})_[\w-]{43}$/

export const creationSchema = z.strictObject({
  name: z.string().min(1).max(100),
  scopes: z.array(z.enum(SCOPES)).min(1).max(SCOPES.length),
  validForSeconds: z.int().positive().max(1e9).optional(),
})

export const rotationSchema = z.strictObject({
  /** How long the key that is replaced goes on working. */
  overlapSeconds: z
    .int()
    .min(0)
    .max(90 * 86_400)
    .default(3600),
})

export interface ApiKeyInfo {
  id: string
  name: string
  scopes: Scope[]
  createdAt: string
  expiresAt?: string
  rotatedAt?: string
}

/** `key` is shown this once; only its hash is kept. */
export type NewApiKey = ApiKeyInfo & { key: string }

interface KeyRecord {
  info: ApiKeyInfo
  hash: string
  previous?: { hash: string; expiresAt: number }
}

const keyFor = (id: string): string => `autonym_${id}_${randomToken()}`
const noSuchKey = (): AutonymError => new AutonymError('NOT_FOUND', 'there is no API key with this id')

/** Keys are read from the Store at each use, so that a revocation holds on every node at once. */
export class ApiKeys {
  readonly #store: Store
  readonly #rootKey: string

  /** `rootKey` has every scope and is not in the Store. */
  constructor(store: Store, rootKey: string) {
    this.#store = store
    this.#rootKey = rootKey
  }

  /** Undefined for a key that is unknown, expired or revoked. */
  async identify(key: string): Promise<Pick<ApiKeyInfo, 'id' | 'scopes'> | undefined> {
    if (isSameSecret(key, this.#rootKey)) return { id: 'root', scopes: ['admin'] }
    const id = KEY_FORM.exec(key)?.[1]
    const record = id && (await this.#store.get<KeyRecord>(COLLECTION, id))
    if (!record) return undefined
    const { info, hash, previous } = record
    const accepted = previous && previous.expiresAt > Date.now() ? [hash, previous.hash] : [hash]
    return accepted.some((one) => isSameSecret(one, hashSecret(key))) ? info : undefined
  }

  async list(): Promise<ApiKeyInfo[]> {
    const keys = (await this.#store.list<KeyRecord>(COLLECTION)).map(({ value }) => value.info)
    return keys.sort((left, right) => left.createdAt.localeCompare(right.createdAt))
  }

  async create(request: unknown): Promise<NewApiKey> {
    const { name, scopes, validForSeconds } = parseWith(creationSchema, request, 'the API key', 'INVALID_ARGUMENT')
    if ((await this.list()).length >= MAX_KEYS) {
      throw new AutonymError('CONFLICT', `there are ${MAX_KEYS} API keys already; revoke one first`)
    }
    const id = crypto.randomUUID().slice(-12)
    const expiry = validForSeconds === undefined ? undefined : expiresIn(validForSeconds)
    const expiresAt = expiry && new Date(expiry.expiresAt).toISOString()
    const info = { id, name, scopes: [...new Set(scopes)], createdAt: new Date().toISOString(), expiresAt }
    const key = keyFor(id)
    await this.#store.put<KeyRecord>(COLLECTION, id, { info, hash: hashSecret(key) }, expiry)
    return { ...info, key }
  }

  async rotate(id: string, request: unknown): Promise<NewApiKey> {
    const { overlapSeconds } = parseWith(rotationSchema, request, 'the rotation', 'INVALID_ARGUMENT')
    const key = keyFor(id)
    const rotated = await this.#store.update<KeyRecord>(
      COLLECTION,
      id,
      (record) =>
        record && {
          info: { ...record.info, rotatedAt: new Date().toISOString() },
          hash: hashSecret(key),
          previous: overlapSeconds > 0 ? { hash: record.hash, ...expiresIn(overlapSeconds) } : undefined,
        },
    )
    if (!rotated) throw noSuchKey()
    return { ...rotated.info, key }
  }

  async revoke(id: string): Promise<void> {
    if (!(await this.#store.delete(COLLECTION, id))) throw noSuchKey()
  }
}
