import type { ResolveOptions } from './resolution.ts'
import { defaultResolver, type Resolver } from './resolver.ts'

export interface WithResolver {
  /** Supplies the default options, and forgets the old document. Default: the one behind `resolve`. */
  resolver?: Resolver
}

/** Runs a write that only some methods have, the way `updateDid` runs the common ones. */
export async function throughResolver<Options extends ResolveOptions, Result>(
  did: string,
  options: Options & WithResolver,
  run: (options: Options) => Promise<Result>,
): Promise<Result> {
  const { resolver = defaultResolver, ...given } = options
  try {
    return await run(resolver.withDefaults(given as Options))
  } finally {
    resolver.forget(did)
  }
}
