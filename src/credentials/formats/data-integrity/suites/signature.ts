import { concatBytes } from '@noble/hashes/utils.js'
import { digest } from '../../../../core/bytes.ts'
import { AutonymError } from '../../../../core/errors.ts'
import type { JsonObject } from '../../../../core/json.ts'
import { decodeBase58, encodeMultibase } from '../../../../core/multiformats.ts'
import { signUnder } from '../../../../jose/jws.ts'
import { verifySignature } from '../../../../keys/verify.ts'
import type { ProcessingOptions } from '../options.ts'
import type { ProofInput, Scheme } from './scheme.ts'

export type SuiteHash = 'sha256' | 'sha384'
type Canonicalize = (document: JsonObject, options: ProcessingOptions, hash: SuiteHash) => string | Promise<string>

/** The hash of the proof's members, then that of the document. */
export async function hashData(input: ProofInput, canonicalize: Canonicalize, hash: SuiteHash): Promise<Uint8Array> {
  const { configuration, document, options } = input
  return concatBytes(
    digest(hash, await canonicalize(configuration, options, hash)),
    digest(hash, await canonicalize(document, options, hash)),
  )
}

/** One signature over `hashData`, written in base58btc. */
export function multibaseScheme(canonicalize: Canonicalize): Scheme {
  const dataOf = (input: ProofInput) => hashData(input, canonicalize, input.alg === 'ES384' ? 'sha384' : 'sha256')
  return {
    sign: async (input, signer) => encodeMultibase(await signUnder(input.alg, signer, await dataOf(input))),
    async verify(input, value, key) {
      if (!value.startsWith('z')) throw new AutonymError('MALFORMED', 'proofValue must be base58btc, starting with "z"')
      const signature = decodeBase58(value.slice(1), 'proofValue')
      return verifySignature(input.alg, key, await dataOf(input), signature)
    },
  }
}
