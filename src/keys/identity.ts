import type { Signer } from './signer.ts'

/** Someone who signs: an identifier, and a Signer for one of its keys. */
export interface Identity {
  /** A DID, or the https URL of an issuer that publishes its keys. */
  readonly id: string
  /** Names the key to verifiers: for a DID, the id of the verification method. */
  readonly kid?: string
  readonly signer: Signer
  /** The X.509 chain of the key as in `x5c`: base64 of DER, leaf first, without the root. */
  readonly certificates?: readonly string[]
  /** Whether an SD-JWT VC carries `certificates` in `x5c`. Default: unless `id` is a DID. */
  readonly prefersCertificates?: boolean
}
