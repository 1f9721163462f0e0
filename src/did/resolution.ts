import type { ErrorCode } from '../core/error-codes.ts'
import type { NetworkOptions } from '../core/fetch/guarded-fetch.ts'
import type { JsonObject } from '../core/json.ts'
import type { DidDocument } from './document.ts'
import type { Btcr2ResolveOptions } from './methods/btcr2/options.ts'
import type { LedgerOptions } from './methods/ledgers.ts'

export interface ResolveOptions extends NetworkOptions, Btcr2ResolveOptions, LedgerOptions {
  versionId?: string
  versionTime?: string
  /** Looks the DID up afresh. */
  noCache?: boolean
  /** The base URL of a Universal Resolver, trusted with every method that has no driver here. Default: none. */
  universalResolver?: string
  /** Looks up the long form of a did:peer:3 or short did:peer:4 in the caller's own records. The answer is checked. */
  peerLongForm?: (shortForm: string) => string | undefined | Promise<string | undefined>
}

export interface DidDocumentMetadata extends JsonObject {
  created?: string
  updated?: string
  deactivated?: boolean
  versionId?: string
}

export interface DidResolutionMetadata extends JsonObject {
  contentType?: string
  /** The name that DID Resolution §11 gives the failure, or another code of the documented list. */
  error?: ErrorCode
  message?: string
  /** The origin of the Universal Resolver on whose word the result rests. */
  delegatedTo?: string
}

export interface DidResolutionResult {
  didDocument: DidDocument | null
  didDocumentMetadata: DidDocumentMetadata
  didResolutionMetadata: DidResolutionMetadata
}

/** A driver for the `did-resolver` package, whose own types fit this one. */
export type Driver = (did: string, parsed: never, resolver: never, options: never) => Promise<unknown>

/** Anything shaped like the Resolver of the `did-resolver` package. */
export interface Resolvable {
  resolve(did: string): Promise<{
    didDocument: object | null
    didDocumentMetadata?: { deactivated?: boolean }
    didResolutionMetadata?: { error?: unknown; message?: unknown }
  }>
}
