import { AutonymError, quote } from '../core/errors.ts'
import type { Identity } from '../keys/identity.ts'

/** For a party whose key, and perhaps with it its DID, changes over time. */
export interface IdentitySource {
  /** Who signs now. */
  current(): Promise<Identity>
  /** Who signs for an identifier used earlier: a status list must come from the issuer of its credentials. */
  byId(id: string): Promise<Identity>
}

export function identitySourceOf(identity: Identity | IdentitySource): IdentitySource {
  if (typeof identity !== 'object' || identity === null || !('current' in identity || 'signer' in identity)) {
    throw new AutonymError(
      'INVALID_ARGUMENT',
      'identity must be an Identity ({ id, kid, signer }) or an IdentitySource',
    )
  }
  if ('current' in identity) return identity
  return {
    current: async () => identity,
    async byId(id) {
      if (id !== identity.id) throw new AutonymError('KEY_NOT_FOUND', `there is no key to sign for ${quote(id)}`)
      return identity
    },
  }
}
