export type { DidDocument, Relationship, Service, VerificationMethod } from './document.ts'
export { type DidKey, type DidLookup, findDidKeys, type KeyQuery } from './find-keys.ts'
export type { DidMethod, MethodResolution } from './method.ts'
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
export { parseDid } from './syntax.ts'
