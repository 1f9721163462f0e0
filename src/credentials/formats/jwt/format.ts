import { AutonymError, quote } from '../../../core/errors.ts'
import type { SignedParts } from '../../../jose/jws.ts'
import { checkAudience, checkNonce, type DecodedJwt, type JwtClaims, typeOf } from '../../../jose/jwt.ts'
import type { CredentialFormat, Unverified } from '../../format.ts'
import { checkSignedByIssuer } from '../../issuer-keys.ts'
import { validityOf } from '../../jwt-validity.ts'

/** A JWT that is no credential. */
export const plainJwt: CredentialFormat = {
  name: 'jwt',
  recognizes: ({ jwt }) => jwt !== undefined,
  read(candidate) {
    const jwt = candidate.jwt as DecodedJwt
    const { header, payload } = jwt
    // Cutting an SD-JWT at its first tilde must not get it past the checks of its own format.
    if (typeOf(header)?.endsWith('sd-jwt') || '_sd' in payload || '_sd_alg' in payload) {
      throw new AutonymError('MALFORMED', `an SD-JWT (typ ${quote(header.typ)}) must have a "~" after its first part`)
    }
    return readPlainToken('jwt', jwt, payload)
  },
}

/** Reads a JWT or CWT that is no credential. */
export function readPlainToken(format: 'jwt' | 'cwt', signed: SignedParts, claims: JwtClaims): Unverified {
  return {
    format,
    issuer: claims.iss,
    claims,
    types: [],
    validity: validityOf(claims),
    binding: { ids: [] },
    status: hasStatusList(claims.status) ? { mechanism: 'token-status-list', value: claims.status } : undefined,
    checkSignature: (context) => checkSignedByIssuer(signed, claims.iss, context, { isCredential: false }),
    async checkHolderProof({ audience, nonce, requireHolderBinding }) {
      if (requireHolderBinding) {
        throw new AutonymError('HOLDER_BINDING_FAILED', `expected a presentation, not a plain ${format.toUpperCase()}`)
      }
      checkAudience(claims, audience, 'the token')
      checkNonce(claims, nonce, 'the token')
      return audience !== undefined || nonce !== undefined
    },
  }
}

/** Applications have used the name `status` for their own ends, so only the registered shape counts. */
function hasStatusList(status: unknown): boolean {
  return typeof status === 'object' && status !== null && 'status_list' in status
}
