import { isObject, type JsonObject } from '../../../core/json.ts'
import type { SignedParts } from '../../../jose/jws.ts'
import type { JwtClaims } from '../../../jose/jwt.ts'
import { bindingOfConfirmation, checkOwnAudience, checkProofNotDue } from '../../binding.ts'
import type { Unverified } from '../../format.ts'
import { checkSignedByIssuer } from '../../issuer-keys.ts'
import { checkCredentialModel, invalid, tightest } from '../../w3c/model.ts'

/** Reads a W3C credential of either version, together with the claims of the token that secures it. */
export function readTokenCredential(
  format: string,
  credential: JsonObject,
  signed: SignedParts,
  claims: JwtClaims,
): Unverified {
  const { issuer, types, subjectIds, validity } = checkCredentialModel(credential)
  return {
    format,
    issuer,
    claims: credential,
    types,
    // The claims may date the signature apart from the credential. Both periods have to hold.
    validity: {
      issuedAt: claims.iat,
      notBefore: tightest(Math.max, claims.nbf, validity.notBefore),
      expires: tightest(Math.min, claims.exp, validity.expires),
    },
    binding: claims.cnf === undefined ? { ids: subjectIds } : bindingOfConfirmation(claims.cnf),
    status: statusOf(credential, claims),
    checkSignature: (context) => checkSignedByIssuer(signed, issuer, context),
    async checkHolderProof(context) {
      checkOwnAudience(claims, context)
      return checkProofNotDue(claims, context)
    },
  }
}

function statusOf({ credentialStatus }: JsonObject, { status }: JwtClaims): Unverified['status'] {
  if (credentialStatus === undefined) {
    return status === undefined ? undefined : { mechanism: 'token-status-list', value: status }
  }
  if (isObject(status) && 'status_list' in status) {
    throw invalid('a credential must have credentialStatus or a status claim, not both')
  }
  return { mechanism: 'bitstring-status-list', value: credentialStatus }
}
