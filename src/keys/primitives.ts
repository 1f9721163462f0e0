import type { AlgorithmSpec } from './algorithms.ts'
import type { PrivateJwk, PublicJwk } from './jwk.ts'

export type SignFunction = (data: Uint8Array) => Uint8Array | Promise<Uint8Array>
export type VerifyFunction = (
  spec: AlgorithmSpec,
  data: Uint8Array,
  signature: Uint8Array,
) => boolean | Promise<boolean>

/** What a platform supplies. Callers have checked the key's form, its order and that it fits the algorithm. */
export interface Primitives {
  importPublicKey(jwk: PublicJwk): VerifyFunction
  importPrivateKey(jwk: PrivateJwk, spec: AlgorithmSpec): SignFunction
}

/**
 * Throws where the peer is not on the curve or the secret would be zero. It stands apart, so that a bundle that only
 * verifies does not carry X25519.
 */
export type Agree = (jwk: PrivateJwk, peer: PublicJwk) => Uint8Array
