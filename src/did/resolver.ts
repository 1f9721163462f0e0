import { type Loaded, LookupCache, settingsKey } from '../core/cache.ts'
import { AutonymError, toProblem } from '../core/errors.ts'
import { localAccess } from '../core/fetch/guarded-fetch.ts'
import { deepFreeze } from '../core/json.ts'
import { parseDidDocument } from './document.ts'
import type { DidMethod } from './method.ts'
import { BUILT_IN_METHODS } from './methods/index.ts'
import { lazyMethod } from './methods/lazy.ts'
import type { DidResolutionResult, Driver, ResolveOptions } from './resolution.ts'
import { parseDid } from './syntax.ts'

export interface ResolverOptions extends ResolveOptions {
  /** Added to the built-in methods, replacing any of the same name. */
  methods?: readonly DidMethod[]
  /** Drivers written for the `did-resolver` package, by method name. They too replace built-in methods. */
  drivers?: Readonly<Record<string, Driver>>
  /** Default: 1,000 documents. */
  cacheEntries?: number
  /** How long a document that can change is reused. Default: 60. */
  cacheSeconds?: number
}

const CACHE_BYTES = 16 * 1024 * 1024
/** Options that make a longer cache key, such as a sidecar, bypass the cache. */
const MAX_OPTIONS_LENGTH = 2048
const MAX_FORGOTTEN = 1000

/**
 * Resolves every method behind one bounded cache, which merges concurrent look-ups and never keeps a failure.
 * Options given here are the defaults of each call.
 *
 * @example
 * const resolver = new Resolver({ cacheSeconds: 300 })
 * const { didDocument } = await resolver.resolve('did:web:example.com')
 */
export class Resolver {
  readonly #methods: Map<string, DidMethod>
  readonly #defaults: ResolveOptions
  readonly #cacheSeconds: number
  readonly #cache: LookupCache<DidResolutionResult>
  /** How often each DID was forgotten. Being part of its cache keys, the count puts the old entries out of reach. */
  readonly #forgotten = new Map<string, number>()

  constructor({
    methods = [],
    drivers = {},
    cacheEntries = 1000,
    cacheSeconds = 60,
    ...defaults
  }: ResolverOptions = {}) {
    if (!Number.isInteger(cacheEntries) || cacheEntries < 1 || !(cacheSeconds >= 0)) {
      throw new AutonymError('INVALID_ARGUMENT', 'cacheEntries must be 1 or more, and cacheSeconds 0 or more')
    }
    const plugged = Object.entries(drivers).map(([name, driver]) =>
      lazyMethod({ name }, async () => (await import('./methods/foreign.ts')).methodOfDriver(name, driver, this)),
    )
    this.#methods = new Map([...BUILT_IN_METHODS, ...plugged, ...methods].map((method) => [method.name, method]))
    this.#defaults = defaults
    this.#cacheSeconds = cacheSeconds
    this.#cache = new LookupCache({ maxEntries: cacheEntries, maxBytes: CACHE_BYTES })
  }

  /** A failure is `didResolutionMetadata.error`, not a throw. */
  async resolve(did: string, options: ResolveOptions = {}): Promise<DidResolutionResult> {
    try {
      return structuredClone(await this.lookUp(did, options))
    } catch (error) {
      const { code, message } = toProblem(error)
      return { didDocument: null, didDocumentMetadata: {}, didResolutionMetadata: { error: code, message } }
    }
  }

  /** Like `resolve`, but throws on failure and hands out the cache's own frozen result instead of a copy. */
  async lookUp(did: string, options: ResolveOptions = {}): Promise<DidResolutionResult> {
    // Only immutable documents are kept under the bare DID.
    const known = typeof did === 'string' && !asksForVersion(options) && did.startsWith('did:') && this.#cache.peek(did)
    if (known) return known

    const method = this.#methodToResolve(parseDid(did).method, options)
    if (!method.versioned && (asksForVersion(options) || asksForVersion(this.#defaults))) {
      throw new AutonymError('FEATURE_NOT_SUPPORTED', `did:${method.name} cannot be resolved at an earlier version`)
    }
    const load = () => this.#load(method, did, this.withDefaults(options))
    const key = method.immutable ? did : cacheKey(did, this.#forgotten.get(did), options, this.#defaults)
    return key === undefined ? (await load()).value : this.#cache.get(key, load)
  }

  get methodNames(): string[] {
    return [...this.#methods.keys()]
  }

  method(name: string): DidMethod {
    const method = this.#methods.get(name)
    if (method) return method
    const known = this.methodNames.join(', ')
    throw new AutonymError('METHOD_NOT_SUPPORTED', `did:${name} is not among the supported methods (${known})`)
  }

  /** The options of a call, completed with those that this Resolver was given. */
  withDefaults<Options extends ResolveOptions>(options: Options): Options {
    const given = Object.entries(options).filter(([, value]) => value !== undefined)
    return { ...this.#defaults, ...Object.fromEntries(given) } as Options
  }

  /** Drops what is cached about a DID that has changed, including what look-ups under way would bring. */
  forget(did: string): void {
    if (this.#forgotten.size >= MAX_FORGOTTEN) this.clearCache()
    this.#forgotten.set(did, (this.#forgotten.get(did) ?? 0) + 1)
  }

  clearCache(): void {
    this.#cache.clear()
    this.#forgotten.clear()
  }

  #methodToResolve(name: string, options: ResolveOptions): DidMethod {
    const base = options.universalResolver ?? this.#defaults.universalResolver
    if (!base || this.#methods.has(name)) return this.method(name)
    return lazyMethod({ name }, async () => (await import('./methods/foreign.ts')).delegatedMethod(name, base))
  }

  async #load(method: DidMethod, did: string, options: ResolveOptions): Promise<Loaded<DidResolutionResult>> {
    const resolved = await method.resolve(did, options)
    const isWithheld = resolved.didDocument === null && resolved.didDocumentMetadata?.deactivated
    // The copy keeps the freeze away from objects that the method or its caller still owns.
    const json = JSON.stringify({
      didDocument: isWithheld ? null : parseDidDocument(resolved.didDocument, did),
      didDocumentMetadata: resolved.didDocumentMetadata ?? {},
      didResolutionMetadata: { contentType: 'application/did', ...resolved.didResolutionMetadata },
    })
    const seconds = method.immutable ? Infinity : Math.min(this.#cacheSeconds, resolved.cacheSeconds ?? Infinity)
    return { value: deepFreeze(JSON.parse(json)), seconds, bytes: json.length }
  }
}

function asksForVersion({ versionId, versionTime }: ResolveOptions): boolean {
  return versionId !== undefined || versionTime !== undefined
}

/** A document fetched under one policy or from one endpoint must not answer a call that names another. */
function cacheKey(
  did: string,
  generation: number | undefined,
  options: ResolveOptions,
  defaults: ResolveOptions,
): string | undefined {
  if (options.noCache ?? defaults.noCache) return undefined
  const text = settingsKey([generation, localAccess(options), options])
  return text.length <= MAX_OPTIONS_LENGTH ? text + did : undefined
}

export const defaultResolver = /* @__PURE__ */ new Resolver()

/**
 * Resolves a DID to its document. A failure is `didResolutionMetadata.error`, not a throw.
 *
 * @example
 * const { didDocument, didResolutionMetadata } = await resolve('did:web:example.com')
 */
export function resolve(did: string, options?: ResolveOptions): Promise<DidResolutionResult> {
  return defaultResolver.resolve(did, options)
}
