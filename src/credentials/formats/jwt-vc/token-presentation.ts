import type { JsonObject } from '../../../core/json.ts'
import { checkSignedByDid } from '../../../did/signed-by.ts'
import type { SignedParts } from '../../../jose/jws.ts'
import { checkAudience, checkNonce, type JwtClaims } from '../../../jose/jwt.ts'
import type { Unverified } from '../../format.ts'
import { checkSignedByIssuer } from '../../issuer-keys.ts'
import { validityOf } from '../../jwt-validity.ts'
import { checkPresentationModel } from '../../w3c/model.ts'

/** Reads a W3C presentation of either version, together with the claims of the token that `holder` secures it with. */
export function readTokenPresentation(
  format: string,
  presentation: JsonObject,
  holder: string,
  signed: SignedParts,
  claims: JwtClaims,
): Unverified {
  const { types, credentials } = checkPresentationModel(presentation)
  return {
    format,
    issuer: holder,
    claims: presentation,
    types,
    validity: validityOf(claims),
    binding: { ids: [holder] },
    credentials,
    checkSignature: async (context) =>
      holder.startsWith('did:')
        ? { key: (await checkSignedByDid(signed, holder, 'authentication', context)).jwk }
        : checkSignedByIssuer(signed, holder, context, { isCredential: false }),
    async checkHolderProof({ audience, nonce }) {
      checkAudience(claims, audience, 'the presentation')
      checkNonce(claims, nonce, 'the presentation')
      return true
    },
  }
}
