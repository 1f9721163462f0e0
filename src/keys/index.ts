export { type KeyType, SIGNATURE_ALGORITHMS, type SignatureAlgorithm } from './algorithms.ts'
export { generatePrivateKey } from './generate.ts'
export { deriveKey, type HdCurve } from './hd.ts'
export type { Identity } from './identity.ts'
export { jwkThumbprint, keyTypeOf, type PrivateJwk, type PublicJwk, parsePublicJwk, toPublicJwk } from './jwk.ts'
export { type KeyInfo, type KeyStore, signerFor } from './key-store.ts'
export { privateKeyFromMultikey, privateKeyToMultikey, publicKeyFromMultikey, publicKeyToMultikey } from './multikey.ts'
export { privateKeyFromPem, privateKeyToPem, publicKeyFromPem, publicKeyToPem } from './pem.ts'
export { generatePhrase, phraseFromEntropy, phraseToEntropy, phraseToSeed } from './phrase.ts'
export {
  privateKeyFromBytes,
  privateKeyFromHex,
  privateKeyToHex,
  publicKeyFromBytes,
  publicKeyFromHex,
  publicKeyToBytes,
  publicKeyToHex,
} from './raw.ts'
export { createSigner, generateSigner, type Signer } from './signer.ts'
export { SoftwareKeyStore } from './stores/software.ts'
export { verifySignature } from './verify.ts'
