import { z } from 'zod'
import { AutonymError, quote } from '../../core/errors.ts'
import { randomToken } from '../../core/random.ts'
import { parseWith } from '../../core/schema.ts'
import { type CredentialTypeOptions, credentialTypesSchema } from '../../issuer/credential-types.ts'
import type { Issuer } from '../../issuer/issuer.ts'
import type { Store } from '../../storage/store.ts'

const COLLECTION = 'credential-types'
const REVISION = ['server', 'credential-types-revision'] as const
const MAX_TYPES = 200

export const typeDefinitionSchema = credentialTypesSchema.valueType

export const listedTypeSchema = z.object({
  name: z.string(),
  source: z.enum(['configuration', 'api']),
  definition: typeDefinitionSchema,
})

export type ListedType = z.output<typeof listedTypeSchema>
type Definition = ListedType['definition']

/** The credential types of the configuration, and beside them those in the Store. Of two with one name, the first counts. */
export class TypeCatalogue {
  readonly #store: Store
  readonly #issuer: Issuer
  readonly #configured: Map<string, Definition>
  #loaded: { revision?: string; done?: Promise<void> } = {}

  constructor(store: Store, issuer: Issuer, configured: Record<string, CredentialTypeOptions>) {
    this.#store = store
    this.#issuer = issuer
    this.#configured = new Map(Object.entries(credentialTypesSchema.parse(configured)))
  }

  async list(): Promise<ListedType[]> {
    const stored = await this.#store.list<Definition>(COLLECTION)
    return [
      ...[...this.#configured].map(([name, definition]): ListedType => ({ name, source: 'configuration', definition })),
      ...stored
        .filter(({ key }) => !this.#configured.has(key))
        .map(({ key, value }): ListedType => ({ name: key, source: 'api', definition: value })),
    ]
  }

  async put(name: string, given: unknown, onlyIfNew: boolean): Promise<ListedType> {
    parseWith(credentialTypesSchema.keyType, name, 'the name', 'INVALID_ARGUMENT')
    const definition = parseWith(typeDefinitionSchema, given, 'the type', 'INVALID_ARGUMENT')
    this.#checkChangeable(name)
    const others = (await this.#store.list(COLLECTION)).filter(({ key }) => key !== name)
    if (others.length >= MAX_TYPES) throw new AutonymError('CONFLICT', `there can be at most ${MAX_TYPES} types`)
    const isWritten = await this.#store.update(COLLECTION, name, (known) =>
      known && onlyIfNew ? undefined : definition,
    )
    await this.#publish()
    if (!isWritten) throw new AutonymError('CONFLICT', `the type ${quote(name)} exists already`)
    return { name, source: 'api', definition }
  }

  async delete(name: string): Promise<void> {
    this.#checkChangeable(name)
    const wasThere = await this.#store.delete(COLLECTION, name)
    await this.#publish()
    if (!wasThere) throw new AutonymError('NOT_FOUND', 'there is no credential type with this name')
  }

  /** Gives the Issuer what any node has changed. Where nothing has changed, it costs one small read. */
  async refresh(): Promise<void> {
    const revision = await this.#store.get<string>(...REVISION)
    if (revision !== this.#loaded.revision) {
      // One load after another, so that an older list cannot overtake a newer one.
      const done = Promise.allSettled([this.#loaded.done]).then(() => this.#load())
      this.#loaded = { revision, done }
    }
    await this.#loaded.done
  }

  async #load(): Promise<void> {
    try {
      const types = await this.list()
      this.#issuer.setCredentialTypes(Object.fromEntries(types.map(({ name, definition }) => [name, definition])))
    } catch (error) {
      this.#loaded.revision = 'not loaded'
      throw error
    }
  }

  /** Also before a refusal, so that repeating a call that was cut short completes it. */
  async #publish(): Promise<void> {
    await this.#store.put(...REVISION, randomToken(12))
    await this.refresh()
  }

  #checkChangeable(name: string): void {
    if (this.#configured.has(name))
      throw new AutonymError('CONFLICT', `the type ${quote(name)} comes from the configuration; change it there`)
  }
}
