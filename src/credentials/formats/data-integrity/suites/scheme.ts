import type { JsonObject } from '../../../../core/json.ts'
import type { PublicJwk } from '../../../../keys/jwk.ts'
import type { Signer } from '../../../../keys/signer.ts'
import type { ProcessingOptions } from '../options.ts'

/** What one proof is made over. */
export interface ProofInput {
  /** Without proofs, but for those that this one names as previous. */
  document: JsonObject
  /** The proof without its value, under the context that it is signed with. */
  configuration: JsonObject
  alg: string
  options: ProcessingOptions
}

export interface SigningInput extends ProofInput {
  mandatoryPointers: readonly string[]
}

/** Makes and checks the value of a proof. */
export interface Scheme {
  sign(input: SigningInput, signer: Signer): Promise<string>
  verify(input: ProofInput, value: string, key: PublicJwk): Promise<boolean>
}

/** The `alg` of a BBS signer, and the `crv` of its key. */
export const BBS = 'BBS'
export const BLS_CURVE = 'Bls12381G2'
