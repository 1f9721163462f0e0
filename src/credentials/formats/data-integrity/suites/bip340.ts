import { createProofValue, signatureCheck } from '../../../../did/methods/btcr2/cryptosuite.ts'
import { hashJson } from '../../../../did/methods/btcr2/hash.ts'
import { memberBytes } from '../../../../keys/jwk.ts'
import type { Scheme } from './scheme.ts'

export const bip340Scheme: Scheme = {
  sign: ({ configuration, document }, signer) => createProofValue(configuration, hashJson(document), signer),
  verify: async ({ configuration, document }, proofValue, key) =>
    signatureCheck({ ...configuration, proofValue }, hashJson(document), memberBytes(key, 'x'))(),
}
