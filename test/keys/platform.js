import {
  createDecrypter,
  createSigner,
  derivePairwiseKey,
  verifySignature,
  WebCryptoKeyStore,
} from '../../src/keys/index.ts'

// Runs in Node, and bundled in a browser. Arguments and results are plain data, so that they can cross over.

export const platform = {
  verify: verifySignature,
  sign: async (jwk, alg, data) => createSigner(jwk, alg).sign(data),
  agree: async (jwk, peer) => createDecrypter(jwk).agree(peer),
  decrypt: async (jwk, alg, ciphertext) => createDecrypter(jwk).decrypt(alg, ciphertext),
  derivePairwiseKey,
}

export const openWebCrypto = (database) => new WebCryptoKeyStore({ database })
