import { decodeJsonSegment, isObject } from '../../../core/json.ts'
import { parseHeader } from '../../../jose/jws.ts'
import { type DecodedJwt, typeOf } from '../../../jose/jwt.ts'
import { checkOwnAudience } from '../../binding.ts'
import { isCose } from '../../cose/shape.ts'
import type { Candidate, CredentialFormat, Unverified } from '../../format.ts'
import { applyDisclosures } from '../sd-jwt/disclose.ts'
import { checkKeyBinding } from '../sd-jwt/key-binding.ts'
import { SD_JWT_VC_TYPE } from '../sd-jwt/names.ts'
import { compactFormOf, isJsonSdJwt, splitSdJwt } from '../sd-jwt/token.ts'
import { readDocument } from './document.ts'
import { claimsOfPayload, decodeAnyJwt, kindOfHeader, kindOfPayload } from './payload.ts'

function isJoseDocument({ header, payload }: DecodedJwt): boolean {
  // Version 1.1 keeps its document under `vc` or `vp`. Some issuers repeat its members beside that, or use the new typ.
  if (isObject(payload.vc) || isObject(payload.vp)) return Boolean(kindOfHeader(header) && kindOfPayload(payload))
  return Boolean(kindOfPayload(payload) ?? kindOfHeader(header))
}

function compactSdJwtOf({ text, jwt, object }: Candidate): string | undefined {
  if (object) return isJsonSdJwt(object) ? compactFormOf(object) : undefined
  return !jwt && text?.includes('~') ? text : undefined
}

function openSdJwt(compact: string) {
  const sdJwt = splitSdJwt(compact, decodeAnyJwt)
  return { sdJwt, claims: applyDisclosures(sdJwt.jwt.payload, sdJwt.disclosures).claims }
}

function isSdJwtDocument(candidate: Candidate): boolean {
  try {
    const compact = compactSdJwtOf(candidate)
    if (compact === undefined) return false
    const header = parseHeader(decodeJsonSegment(compact.slice(0, compact.indexOf('.')), 'the JWS header'))
    if (typeOf(header) === SD_JWT_VC_TYPE) return false
    const { claims } = openSdJwt(compact)
    // `vc+sd-jwt` is also the earlier name of SD-JWT VC, which has a vct.
    if (claims.vct !== undefined && !(kindOfPayload(claims) && claims.credentialSubject)) return false
    return Boolean(kindOfPayload(claims) ?? kindOfHeader(header)) || isObject(claims.vc) || isObject(claims.vp)
  } catch {
    // The SD-JWT format meets the same fault and reports it.
    return false
  }
}

function readSdJwtDocument(candidate: Candidate): Unverified {
  const { sdJwt, claims } = openSdJwt(compactSdJwtOf(candidate) as string)
  const payload = claimsOfPayload(claims)
  const read = readDocument('sd-jwt', sdJwt.jwt, payload)
  // Under a general type it is first of all an SD-JWT, whose claims are its whole processed payload.
  const document = kindOfHeader(sdJwt.jwt.header) ? read : { ...read, claims: { ...payload, ...read.claims } }
  if (!sdJwt.keyBindingJwt) return document
  return {
    ...document,
    bindsTransactionData: true,
    async checkHolderProof(context) {
      checkOwnAudience(payload, context)
      return checkKeyBinding(sdJwt, payload.cnf, context)
    },
  }
}

/** Each also reads the presentations of its mechanism, and names them `vp+…`. */
export const VC2_FORMATS: readonly CredentialFormat[] = [
  {
    name: 'vc+jwt',
    recognizes: ({ jwt }) => jwt !== undefined && !typeOf(jwt.header)?.endsWith('sd-jwt') && isJoseDocument(jwt),
    read: ({ jwt }) => readDocument('jwt', jwt as DecodedJwt, (jwt as DecodedJwt).payload),
  },
  { name: 'vc+sd-jwt', recognizes: isSdJwtDocument, read: readSdJwtDocument },
  {
    name: 'vc+cose',
    recognizes: isCose,
    read: async (candidate) => (await import('./read-cose.ts')).readCose(candidate),
  },
]
