import type { NetworkOptions } from '../../../core/fetch/guarded-fetch.ts'
import type { JsonObject } from '../../../core/json.ts'
import type { DataModel } from '../../w3c/build.ts'
import type { Cryptosuite } from './suites/catalog.ts'

export interface LinkedDataOptions {
  /** JSON-LD context documents by URL, besides the standard ones. */
  contextDocuments?: Readonly<Record<string, JsonObject>>
  /** Contexts that may be fetched: URLs, prefixes that end in "/", or `true` for any. Default: none. */
  fetchContexts?: boolean | readonly string[]
  /** The suites that a verifier accepts, or that a holder may sign a presentation with. Default: all. */
  cryptosuites?: readonly Cryptosuite[]
  /**
   * Accepts claims whose JSON someone could have reworded under the same RDF signature, for a caller that reads them as
   * RDF or compares `@context` itself. Issuer, subject ids, dates, status and schema are guarded all the same.
   */
  allowAmbiguousClaims?: boolean
}

export const LINKED_DATA_OPTIONS: readonly (keyof LinkedDataOptions)[] = [
  'contextDocuments',
  'fetchContexts',
  'cryptosuites',
  'allowAmbiguousClaims',
]

/** What it takes to turn JSON-LD into RDF. */
export type ProcessingOptions = Omit<LinkedDataOptions, 'cryptosuites'> & NetworkOptions

export interface LinkedDataContent extends ProcessingOptions {
  /** For `ldp_vc`. Default: the RDF suite of the issuer's key. */
  cryptosuite?: Cryptosuite
  /** For `ldp_vc`. Default: 2.0. */
  dataModel?: DataModel
}
