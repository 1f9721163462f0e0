export {
  type AgreementCurve,
  type CustomAlgorithm,
  type KeyAlgorithm,
  type KeyType,
  type RsaOaepAlgorithm,
  registerAlgorithm,
  SIGNATURE_ALGORITHMS,
  type SignatureAlgorithm,
  type SigningAlgorithm,
} from './algorithms.ts'
export { type TaprootTweak, taprootOutputKey } from './bip340.ts'
export { signerFromCryptoKey } from './crypto-key.ts'
export { createDecrypter, type Decrypter } from './decrypter.ts'
export { generatePrivateKey } from './generate.ts'
export { deriveKey, type HdCurve } from './hd.ts'
export type { Identity } from './identity.ts'
export { jwkThumbprint, keyTypeOf, type PrivateJwk, type PublicJwk, parsePublicJwk, toPublicJwk } from './jwk.ts'
export {
  currentKey,
  decrypterFor,
  type KeyInfo,
  type KeyOptions,
  type KeyStore,
  type SignOptions,
  signerFor,
} from './key-store.ts'
export { privateKeyFromMultikey, privateKeyToMultikey, publicKeyFromMultikey, publicKeyToMultikey } from './multikey.ts'
export { derivePairwiseKey, type PairwiseKeyType, type PairwiseOptions } from './pairwise.ts'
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
export { createSigner, generateSigner, type Signer, type SignerOptions } from './signer.ts'
export { BaseKeyStore } from './stores/base.ts'
export type { KeySpec } from './stores/key-spec.ts'
export { type Routes, RoutingKeyStore } from './stores/routing.ts'
export { SoftwareKeyStore } from './stores/software.ts'
export { WebCryptoKeyStore } from './stores/webcrypto.ts'
export { verifySignature } from './verify.ts'
