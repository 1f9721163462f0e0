import type { JsonObject } from '../core/json.ts'
import type { SignatureAlgorithm } from '../keys/algorithms.ts'
import type { PublicJwk } from '../keys/jwk.ts'
import type { KeyStore } from '../keys/key-store.ts'
import type { DidDocument, Relationship, Service } from './document.ts'
import type { PeerCreateOptions } from './methods/peer/create.ts'
import type { WebvhWriteOptions } from './methods/webvh/options.ts'
import type { DidDocumentMetadata, ResolveOptions } from './resolution.ts'

export interface MethodResolution {
  didDocument: DidDocument
  didDocumentMetadata?: DidDocumentMetadata
  didResolutionMetadata?: JsonObject
  /** The controller's limit on reuse. It can only shorten the Resolver's own. */
  cacheSeconds?: number
}

/** What a method gives that withholds the document of a deactivated DID. */
export interface WithheldResolution extends Omit<MethodResolution, 'didDocument'> {
  didDocument: null
  didDocumentMetadata: DidDocumentMetadata & { deactivated: true }
}

/** What the controller keeps about a DID. It holds references to keys and never a private key. */
export interface DidRecord {
  did: string
  didDocument: DidDocument
  /** KeyStore references, by the absolute id of their verification method. */
  keys: Record<string, string>
  /** What the method needs for the next change, such as a log or the reference of an update key. */
  state: JsonObject
  deactivated?: boolean
}

export interface DidChanges {
  /** A key is either in the KeyStore (`keyId`) or someone else's (`publicJwk`). */
  addKeys?: { id?: string; keyId?: string; publicJwk?: PublicJwk; relationships: Relationship[] }[]
  removeKeys?: string[]
  addServices?: Service[]
  removeServices?: string[]
}

export interface WriteDidOptions extends ResolveOptions {
  keyStore: KeyStore
  /** Awaited before anything is published, so that a crash cannot lose what the next change needs. */
  save?: (record: DidRecord) => Promise<void>
  /** did:web and did:webvh: sends the files to the Autonym server that the DID names. The record remembers it. */
  publish?: boolean
  /** did:web: the API key of that server. */
  apiKey?: string
  webvh?: WebvhWriteOptions
}

export interface CreateDidOptions extends WriteDidOptions {
  /** A key that is in the KeyStore already. Default: a new one. */
  keyId?: string
  /** The algorithm of the new key. Each method has a default. */
  alg?: SignatureAlgorithm
  services?: Service[]
  /** Where the DID is hosted, for methods that live on the web. */
  url?: string
  /** The ledger, for methods that have several. */
  network?: string
  /** did:key: wraps the key as a JWK, as EBSI does. */
  codec?: 'jwk_jcs-pub'
  peer?: PeerCreateOptions
}

/** A DID method. Failures are thrown as AutonymError; the Resolver turns them into results. */
export interface DidMethod {
  readonly name: string
  /** The document follows from the identifier alone, so no option changes it and it never goes stale. */
  readonly immutable?: boolean
  /** Whether `versionId` and `versionTime` are honoured. Otherwise the Resolver refuses them. */
  readonly versioned?: boolean
  resolve(did: string, options: ResolveOptions): Promise<MethodResolution | WithheldResolution>
  /** The URL that the path of a DID URL stands for, where the method gives paths a meaning. */
  locatePath?(document: DidDocument, path: string): Promise<string>
  create?(options: CreateDidOptions): Promise<DidRecord>
  update?(record: DidRecord, changes: DidChanges, options: WriteDidOptions): Promise<DidRecord>
  deactivate?(record: DidRecord, options: WriteDidOptions): Promise<DidRecord>
}
