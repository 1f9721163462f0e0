import { AutonymError, quote } from '../../../core/errors.ts'
import { once } from '../../../core/once.ts'
import { type DecodedJwt, decodeJwt, typeOf } from '../../../jose/jwt.ts'
import { SIGNATURE_ALGORITHMS } from '../../../keys/algorithms.ts'
import type { CredentialFormat, IssuableFormat, Unverified } from '../../format.ts'
import type { VerifyContext } from '../../options.ts'
import { idOf, invalid } from '../../w3c/model.ts'
import { credentialOfClaims, presentationOfClaims } from './mapping.ts'
import { JWT_PROOF_TYPE } from './proof.ts'
import { readTokenCredential } from './token-credential.ts'
import { readTokenPresentation } from './token-presentation.ts'

const building = once(() => import('../../w3c/build.ts'))
const signing = once(() => import('./sign.ts'))

export const jwtCredential: IssuableFormat = {
  name: 'jwt_vc_json',
  statusMechanism: 'bitstring-status-list',
  profile: {
    bindsByDid: true,
    configuration: (type, alg) => ({
      credential_definition: { type: ['VerifiableCredential', type] },
      credential_signing_alg_values_supported: [alg],
    }),
    queryMeta: (type) => ({ type_values: [[type]] }),
    claimPath: (_, path) => ['credentialSubject', ...path],
    supported: { alg_values: SIGNATURE_ALGORITHMS },
  },
  recognizes: ({ jwt }) => jwt?.payload.vc !== undefined && jwt.payload.vp === undefined,
  read: ({ jwt, text }, context) => withProof(readCredential(jwt as DecodedJwt), text, context),
  issue: async (content, issuer) =>
    (await signing()).signCredentialJwt((await building()).buildCredential(content, issuer.id), issuer),
  revealed: async (credential) => credentialOfClaims(decodeJwt(credential as string).payload),
  present: async (credential, options) =>
    options.holder ? (await signing()).signPresentationJwt([credential], options.holder, options) : credential,
}

export const jwtPresentation: CredentialFormat = {
  name: 'jwt_vp_json',
  recognizes: ({ jwt }) => jwt?.payload.vp !== undefined,
  read: ({ jwt, text }, context) => withProof(readPresentation(jwt as DecodedJwt), text, context),
}

function withProof(read: Unverified, jwt: string | undefined, { jwtProof }: VerifyContext): Unverified {
  return jwtProof ? { ...read, claims: { ...read.claims, proof: { type: JWT_PROOF_TYPE, jwt } } } : read
}

/** §6.3.1: `typ`, if present, is JWT. Some issuers write the media types of version 2.0 instead. */
function checkJwtType({ header }: DecodedJwt, kind: 'vc' | 'vp'): void {
  const type = typeOf(header)
  if (type === undefined || type === 'jwt' || type === `${kind}+jwt`) return
  throw new AutonymError('WRONG_TYPE', `a JWT with a ${kind} claim must have typ "JWT", not ${quote(header.typ)}`)
}

function readCredential(jwt: DecodedJwt): Unverified {
  checkJwtType(jwt, 'vc')
  return readTokenCredential(jwtCredential.name, credentialOfClaims(jwt.payload), jwt, jwt.payload)
}

function readPresentation(jwt: DecodedJwt): Unverified {
  checkJwtType(jwt, 'vp')
  const { payload } = jwt
  if (payload.vc !== undefined) throw invalid('a JWT must not have both a vc and a vp claim')
  const presentation = presentationOfClaims(payload)
  const holder = idOf(presentation.holder)
  if (typeof holder !== 'string' || !holder.startsWith('did:')) throw invalid('iss must be the DID of the holder')
  return readTokenPresentation(jwtPresentation.name, presentation, holder, jwt, payload)
}
