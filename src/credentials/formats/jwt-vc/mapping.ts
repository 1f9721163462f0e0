import { canonicalJson } from '../../../core/jcs.ts'
import { isObject, type JsonObject } from '../../../core/json.ts'
import { formatDateTime, hasDateTimeForm } from '../../../core/time.ts'
import type { JwtClaims } from '../../../jose/jwt.ts'
import { idOf, invalid, readDate } from '../../w3c/model.ts'

// VC Data Model 1.1 §6.3.1: JWT claims stand for members of the document. Where both are present they must agree.

export function credentialOfClaims({ vc, iss, sub, jti, nbf, iat, exp, credentialStatus }: JwtClaims): JsonObject {
  if (!isObject(vc)) throw invalid('vc must be an object')
  const credential = { ...vc }
  restoreIdentifiers(credential, 'issuer', { iss, sub, jti })
  restoreDate(credential, 'issuanceDate', 'nbf', nbf)
  restoreDate(credential, 'expirationDate', 'exp', exp)
  // Issuers that predate the rule for nbf give only iat.
  if (credential.issuanceDate === undefined) restoreDate(credential, 'issuanceDate', 'iat', iat)
  restoreStatus(credential, credentialStatus)
  return credential
}

export function presentationOfClaims({ vp, iss, jti }: JwtClaims): JsonObject {
  if (!isObject(vp)) throw invalid('vp must be an object')
  const presentation = { ...vp }
  restoreIdentifiers(presentation, 'holder', { iss, jti })
  return presentation
}

/** Writes `iss`, `jti` and `sub` into the members that they stand for. */
export function restoreIdentifiers(document: JsonObject, signer: 'issuer' | 'holder', claims: JwtClaims): void {
  restoreParty(document, signer, 'iss', claims.iss)
  restoreId(document, claims.jti)
  restoreSubject(document, claims.sub)
}

/** The document stays whole under `vc`, for readers that do not restore members from claims. */
export function claimsOfCredential(credential: JsonObject): JwtClaims {
  const wholeSeconds = (name: string): number | undefined => {
    const seconds = readDate(credential, name)
    return seconds === undefined ? undefined : Math.floor(seconds)
  }
  const { credentialSubject: subject } = credential
  return {
    iss: idOf(credential.issuer) as string,
    sub: isObject(subject) ? (subject.id as string | undefined) : undefined,
    jti: credential.id as string | undefined,
    nbf: wholeSeconds('issuanceDate'),
    exp: wholeSeconds('expirationDate'),
    vc: credential,
  }
}

const conflict = (claim: string, member: string): Error => invalid(`${claim} and ${member} must not differ`)

function restoreParty(document: JsonObject, member: string, claim: string, id: string | undefined): void {
  if (id === undefined) return
  const party = document[member]
  const written = idOf(party)
  if (written !== undefined && written !== id) throw conflict(claim, member)
  document[member] = isObject(party) ? { ...party, id } : id
}

function restoreId(document: JsonObject, jti: string | undefined): void {
  if (jti === undefined) return
  if (document.id !== undefined && document.id !== jti) throw conflict('jti', 'id')
  document.id = jti
}

function restoreSubject(credential: JsonObject, sub: string | undefined): void {
  if (sub === undefined) return
  const subject = credential.credentialSubject
  if (Array.isArray(subject) && subject.length > 1) {
    if (!subject.some((one) => idOf(one) === sub)) throw conflict('sub', 'the id of every credentialSubject')
    return
  }
  const only: unknown = Array.isArray(subject) ? subject[0] : subject
  if (!isObject(only)) return
  if (only.id !== undefined && only.id !== sub) throw conflict('sub', 'credentialSubject.id')
  credential.credentialSubject = Array.isArray(subject) ? [{ id: sub, ...only }] : { id: sub, ...only }
}

/** Some issuers write the status beside `vc`. To pass it over would accept what they have revoked. */
function restoreStatus(credential: JsonObject, status: unknown): void {
  if (status === undefined || status === null) return
  credential.credentialStatus ??= status
  if (canonicalJson(credential.credentialStatus) !== canonicalJson(status)) {
    throw conflict('credentialStatus', 'vc.credentialStatus')
  }
}

function restoreDate(credential: JsonObject, member: string, claim: string, seconds: number | undefined): void {
  if (seconds === undefined) return
  const written = readDate(credential, member)
  if (written !== undefined) {
    // Less than a second apart is rounding.
    if (Math.abs(written - seconds) >= 1) throw conflict(claim, member)
  } else if (hasDateTimeForm(seconds)) credential[member] = formatDateTime(seconds)
  else throw invalid(`${claim} must count seconds since 1970, not milliseconds`)
}
