import { AutonymError, quote } from '../../../core/errors.ts'
import { isStringArray, type JsonObject } from '../../../core/json.ts'
import { once } from '../../../core/once.ts'
import { parseClaims, typeOf } from '../../../jose/jwt.ts'
import { SIGNATURE_ALGORITHMS } from '../../../keys/algorithms.ts'
import { bindingOfConfirmation, checkOwnAudience, checkProofNotDue } from '../../binding.ts'
import type { IssuableFormat, Unverified } from '../../format.ts'
import { checkSignedByCertificate, checkSignedByIssuer } from '../../issuer-keys.ts'
import { validityOf } from '../../jwt-validity.ts'
import { applyDisclosures, type Disclosed } from './disclose.ts'
import { checkKeyBinding } from './key-binding.ts'
import { NEVER_CONCEALED, SD_JWT_VC_TYPE } from './names.ts'
import { compactOf, isJsonSdJwt, splitSdJwt } from './token.ts'

/** What SD-JWT VC was called until late 2024. */
const EARLIER_TYPE = 'vc+sd-jwt'

const issuing = once(() => import('./issue.ts'))
const presenting = once(() => import('./present.ts'))

/** Reads SD-JWT VC, and as format `sd-jwt` any other SD-JWT. */
export const sdJwtVc: IssuableFormat = {
  name: SD_JWT_VC_TYPE,
  statusMechanism: 'token-status-list',
  profile: {
    bindsByDid: false,
    configuration: (vct, alg) => ({ vct, credential_signing_alg_values_supported: [alg] }),
    queryMeta: (vct) => ({ vct_values: [vct] }),
    claimPath: (_, path) => path,
    supported: { 'sd-jwt_alg_values': SIGNATURE_ALGORITHMS, 'kb-jwt_alg_values': SIGNATURE_ALGORITHMS },
  },
  recognizes: ({ text, jwt, object }) => (object ? isJsonSdJwt(object) : !jwt && text?.includes('~') === true),
  read: ({ text, object }) => readSdJwt(compactOf(text ?? (object as JsonObject))),
  issue: async (content, issuer) => (await issuing()).issueSdJwtVc(content, issuer),
  revealed: async (credential, disclose) => (await presenting()).revealedClaims(compactOf(credential), disclose),
  present: async (credential, options) => (await presenting()).presentSdJwt(compactOf(credential), options),
}

function readSdJwt(compact: string): Unverified {
  const sdJwt = splitSdJwt(compact)
  const { jwt } = sdJwt
  const disclosed = applyDisclosures(jwt.payload, sdJwt.disclosures)
  const claims = parseClaims(disclosed.claims)
  const type = typeOf(jwt.header)
  const isCredential = type === SD_JWT_VC_TYPE || type === EARLIER_TYPE
  // Adding a tilde to another kind of JWT must not get it past the checks of its own format.
  const isOtherKind = 'vc' in claims || 'vp' in claims || 'vct' in claims || type?.endsWith('+jwt')
  if (!isCredential && isOtherKind && !type?.endsWith('sd-jwt')) {
    throw new AutonymError('WRONG_TYPE', `an SD-JWT VC must have typ "${SD_JWT_VC_TYPE}", not ${quote(jwt.header.typ)}`)
  }
  return {
    format: isCredential ? SD_JWT_VC_TYPE : 'sd-jwt',
    issuer: claims.iss,
    claims,
    types: isCredential ? checkCredential(disclosed) : [],
    validity: validityOf(claims),
    binding: claims.cnf === undefined ? { ids: [] } : bindingOfConfirmation(claims.cnf),
    status: statusOf(claims),
    disclosed: isCredential ? () => applyDisclosures(jwt.payload, sdJwt.disclosures, true) : undefined,
    certificates: jwt.header.x5c,
    bindsTransactionData: true,
    checkSignature: (context) =>
      (jwt.header.x5c === undefined ? checkSignedByIssuer : checkSignedByCertificate)(jwt, claims.iss, context),
    async checkHolderProof(context) {
      checkOwnAudience(claims, context)
      return sdJwt.keyBindingJwt ? checkKeyBinding(sdJwt, claims.cnf, context) : checkProofNotDue(claims, context)
    },
  }
}

function statusOf({ status, credentialStatus }: JsonObject): Unverified['status'] {
  if (status !== undefined && credentialStatus !== undefined) {
    throw new AutonymError('INVALID_CREDENTIAL', 'a credential must have credentialStatus or a status claim, not both')
  }
  if (status !== undefined) return { mechanism: 'token-status-list', value: status }
  return credentialStatus === undefined ? undefined : { mechanism: 'bitstring-status-list', value: credentialStatus }
}

/** Checks what SD-JWT VC adds to SD-JWT, and gives the types. */
function checkCredential({ claims, disclosures }: Disclosed): string[] {
  const concealed = disclosures.find(({ location }) => NEVER_CONCEALED.has(location[0] as string))
  if (concealed) {
    throw new AutonymError(
      'INVALID_DISCLOSURE',
      `the claim ${quote(concealed.location[0])} must not be in a disclosure`,
    )
  }
  const { vct, aka_vcts: otherTypes = [] } = claims
  if (typeof vct !== 'string' || vct === '' || !isStringArray(otherTypes)) {
    throw new AutonymError('INVALID_CREDENTIAL', 'an SD-JWT VC must have a string as vct, and strings in aka_vcts')
  }
  return [vct, ...otherTypes]
}
