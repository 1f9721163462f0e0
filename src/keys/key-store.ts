import type { SignatureAlgorithm } from './algorithms.ts'
import type { PrivateJwk, PublicJwk } from './jwk.ts'
import type { Signer } from './signer.ts'

/** A key as its KeyStore describes it. The private half never appears. */
export interface KeyInfo {
  /** The reference by which the key is used. It always means the same key. */
  id: string
  alg: SignatureAlgorithm
  publicJwk: PublicJwk
}

/** Keeps private keys and uses them by reference. An unknown reference is KEY_NOT_FOUND. */
export interface KeyStore {
  generate(alg: SignatureAlgorithm): Promise<KeyInfo>
  import(jwk: PrivateJwk, alg?: SignatureAlgorithm): Promise<KeyInfo>
  list(): Promise<KeyInfo[]>
  get(id: string): Promise<KeyInfo>
  sign(id: string, data: Uint8Array): Promise<Uint8Array>
  delete(id: string): Promise<void>
}

export async function signerFor(keyStore: KeyStore, id: string): Promise<Signer> {
  const { alg, publicJwk } = await keyStore.get(id)
  return { alg, publicJwk, sign: (data) => keyStore.sign(id, data) }
}
