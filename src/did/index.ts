export { DidDocumentBuilder, type KeyFormat, type MethodPlacement, type NewKey } from './builder.ts'
export { type DereferenceOptions, type DereferenceResult, dereference } from './dereference.ts'
export {
  type DidDocument,
  findService,
  findVerificationMethod,
  getService,
  getVerificationMethod,
  type Relationship,
  type Service,
  type VerificationMethod,
} from './document.ts'
export { type DidKey, type DidLookup, findDidKeys, type KeyQuery } from './find-keys.ts'
export { type DriverRegistry, type DriverResult, getResolver } from './get-resolver.ts'
export { type HostedFile, hostedFilesOf, publishDid } from './hosting.ts'
export * from './jwt/index.ts'
export type {
  CreateDidOptions,
  DidChanges,
  DidMethod,
  DidRecord,
  MethodResolution,
  WithheldResolution,
  WriteDidOptions,
} from './method.ts'
export { publicKeyOfMethod } from './method-key.ts'
export { didJwkIdentity, didJwkOf } from './methods/jwk/method.ts'
export { didKeyIdentity, didKeyOf } from './methods/key/method.ts'
export type { LedgerOptions, NearSettings } from './methods/ledgers.ts'
export type { PeerCreateOptions } from './methods/peer/create.ts'
export { didPeer4Of } from './methods/peer/numalgo4.ts'
export { shortPeerDidOf } from './methods/peer/resolve.ts'
export { didWebDocumentUrl, didWebOf } from './methods/web/method.ts'
export type { WebvhWriteOptions } from './methods/webvh/options.ts'
export type { WitnessRule } from './methods/webvh/parameters.ts'
export { fetchWebvhRecord } from './methods/webvh/record.ts'
export { parallelDidWebDocument } from './methods/webvh/services.ts'
export { witnessWebvhEntry } from './methods/webvh/witnesses.ts'
export type {
  DidDocumentMetadata,
  DidResolutionMetadata,
  DidResolutionResult,
  Driver,
  Resolvable,
  ResolveOptions,
} from './resolution.ts'
export { Resolver, type ResolverOptions, resolve } from './resolver.ts'
export { checkSignedByDid } from './signed-by.ts'
export { isDid, parseDid } from './syntax.ts'
export { buildDidUrl, type DidUrl, isDidUrl, parseDidUrl } from './url.ts'
export { checkDidDocument, type DocumentRule, type ValidationOptions, validateDidDocument } from './validate.ts'
export { createDid, deactivateDid, identityOf, updateDid } from './write.ts'
