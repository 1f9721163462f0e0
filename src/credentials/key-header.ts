import type { Identity } from '../keys/identity.ts'

/** How a verifier finds the key of a signer. One that goes by its DID needs no certificate, nor an anchor for it. */
export function keyHeaderOf({ id, kid, certificates }: Identity): { kid?: string; x5c?: readonly string[] } {
  return { kid, x5c: id.startsWith('did:') ? undefined : certificates }
}
