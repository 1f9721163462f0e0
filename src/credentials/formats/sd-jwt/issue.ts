import { AutonymError } from '../../../core/errors.ts'
import { asArray, type JsonObject } from '../../../core/json.ts'
import { epochSeconds } from '../../../core/time.ts'
import type { DidLookup } from '../../../did/find-keys.ts'
import { parseClaims, signJwt } from '../../../jose/jwt.ts'
import type { Identity } from '../../../keys/identity.ts'
import type { PublicJwk } from '../../../keys/jwk.ts'
import { holderKeyOf } from '../../binding.ts'
import type { CredentialContent } from '../../format.ts'
import type { Location } from '../../query/claim-path.ts'
import { conceal, concealAt } from './conceal.ts'
import { RESERVED_CLAIMS, SD_JWT_VC_TYPE } from './names.ts'
import { joinSdJwt } from './token.ts'

/** Arrays stay whole, since withholding an element would move the positions of the others. */
const isMember = (location: Location): boolean => location.every((step) => typeof step === 'string')

export async function issueSdJwtVc(content: CredentialContent, issuer: Identity): Promise<string> {
  const { claims, holder, id, validFrom, validUntil, status, disclosable, decoys, now } = content
  const reserved = Object.keys(claims).find((name) => RESERVED_CLAIMS.has(name))
  if (reserved) throw new AutonymError('INVALID_ARGUMENT', `the claim name "${reserved}" is reserved in an SD-JWT VC`)
  parseClaims(claims)
  const [vct, ...otherTypes] = asArray(content.type)
  const { payload, disclosures } = conceal(claims, disclosable ? concealAt(claims, disclosable) : isMember, decoys)
  const isDid = issuer.id.startsWith('did:')
  // Other verifiers demand an anchor once they see x5c, and take no DID as iss beside it.
  const x5c = (issuer.prefersCertificates ?? !isDid) ? issuer.certificates : undefined
  const registered = {
    iss: x5c && isDid ? undefined : issuer.id,
    iat: epochSeconds(now),
    nbf: validFrom && epochSeconds(validFrom),
    exp: validUntil && epochSeconds(validUntil),
    jti: id,
    vct,
    aka_vcts: otherTypes.length > 0 ? otherTypes : undefined,
    cnf: holder === undefined ? undefined : await confirmationOf(holder, content),
    status: status && { status_list: { idx: status.index, uri: status.uri } },
  }
  const header = { typ: SD_JWT_VC_TYPE, kid: issuer.kid, x5c }
  return joinSdJwt(await signJwt({ ...registered, ...payload }, issuer.signer, header), disclosures)
}

/** A DID URL stays a reference. A bare DID gives way to its key, which every verifier can read. */
export async function confirmationOf(holder: string | PublicJwk, lookup: DidLookup = {}): Promise<JsonObject> {
  const isDidUrl = typeof holder === 'string' && holder.startsWith('did:') && holder.includes('#')
  return isDidUrl ? { kid: holder } : { jwk: await holderKeyOf(holder, lookup) }
}
