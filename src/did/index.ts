export { DidDocumentBuilder, type KeyFormat, type MethodPlacement, type NewKey } from './builder.ts'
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
export type { CreateDidOptions, DidChanges, DidMethod, DidRecord, MethodResolution, WriteDidOptions } from './method.ts'
export { publicKeyOfMethod } from './method-key.ts'
export { didJwkIdentity, didJwkOf } from './methods/jwk/method.ts'
export { didKeyIdentity, didKeyOf } from './methods/key/method.ts'
export { didWebDocumentUrl, didWebOf } from './methods/web/method.ts'
export type {
  DidDocumentMetadata,
  DidResolutionMetadata,
  DidResolutionResult,
  Resolvable,
  ResolveOptions,
} from './resolution.ts'
export { Resolver, type ResolverOptions, resolve } from './resolver.ts'
export { isDid, parseDid } from './syntax.ts'
export { buildDidUrl, type DidUrl, isDidUrl, parseDidUrl } from './url.ts'
export { checkDidDocument, type DocumentRule, type ValidationOptions, validateDidDocument } from './validate.ts'
export { createDid, deactivateDid, identityOf, updateDid } from './write.ts'
