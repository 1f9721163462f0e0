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
}

export interface DidResolutionResult {
  didDocument: DidDocument | null
  didDocumentMetadata: DidDocumentMetadata
  didResolutionMetadata: DidResolutionMetadata
}

/** Anything shaped like the Resolver of the `did-resolver` package. */
export interface Resolvable {
  resolve(did: string): Promise<{
    didDocument: object | null
    didDocumentMetadata?: { deactivated?: boolean }
    didResolutionMetadata?: { error?: unknown; message?: unknown }
  }>
}
