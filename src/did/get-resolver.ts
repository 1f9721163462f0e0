import type { ErrorCode } from '../core/error-codes.ts'
import { toProblem } from '../core/errors.ts'
import type { JsonObject } from '../core/json.ts'
import type { DidDocumentMetadata } from './resolution.ts'
import { Resolver, type ResolverOptions } from './resolver.ts'
import { parseQuery } from './url.ts'

/** A resolution result as the `did-resolver` package has it. */
export interface DriverResult {
  didDocument: { id: string } | null
  didDocumentMetadata: DidDocumentMetadata
  didResolutionMetadata: JsonObject & { contentType?: string; error?: string }
}

export type DriverRegistry = Record<string, (did: string, parsed?: { query?: string }) => Promise<DriverResult>>

/**
 * Every method as a driver for the `did-resolver` package, and so for did-jwt and Veramo.
 *
 * @example
 * import { Resolver } from 'did-resolver'
 * const resolver = new Resolver(getResolver())
 */
export function getResolver(source: Resolver | ResolverOptions = {}): DriverRegistry {
  const resolver = source instanceof Resolver ? source : new Resolver(source)
  const driver: DriverRegistry[string] = async (did, parsed) => {
    try {
      const { versionId, versionTime } = parseQuery(parsed?.query ?? '')
      const result = structuredClone(await resolver.lookUp(did, { versionId, versionTime }))
      return {
        // did-jwt does not read `deactivated`, so it must not be shown the keys.
        didDocument: result.didDocumentMetadata.deactivated ? { id: did } : result.didDocument,
        didDocumentMetadata: result.didDocumentMetadata,
        didResolutionMetadata: { ...result.didResolutionMetadata, contentType: 'application/did+ld+json' },
      }
    } catch (error) {
      const { code, message } = toProblem(error)
      return { didDocument: null, didDocumentMetadata: {}, didResolutionMetadata: { error: camelCase(code), message } }
    }
  }
  return Object.fromEntries(resolver.methodNames.map((name) => [name, driver]))
}

function camelCase(code: ErrorCode): string {
  return code.toLowerCase().replace(/_(.)/g, (_, letter: string) => letter.toUpperCase())
}
