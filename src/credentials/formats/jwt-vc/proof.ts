import { AutonymError, quote } from '../../../core/errors.ts'
import { canonicalJson } from '../../../core/jcs.ts'
import { asArray, isObject, type JsonObject, ownMember } from '../../../core/json.ts'
import { decodeJwt } from '../../../jose/jwt.ts'
import { invalid, readDate } from '../../w3c/model.ts'
import { credentialOfClaims, presentationOfClaims } from './mapping.ts'

// did-jwt-vc and Veramo hand a JWT around as its decoded document, with the token in `proof.jwt`.

export const JWT_PROOF_TYPE = 'JwtProof2020'

export function hasJwtProof(document: unknown): document is JsonObject & { proof: JsonObject } {
  return isObject(document) && isObject(document.proof) && document.proof.type === JWT_PROOF_TYPE
}

/** Gives the token. Nothing signs the document around it, so that has to say just what the token says. */
export function jwtOfProof({ proof, ...shown }: JsonObject & { proof: JsonObject }): string {
  if (typeof proof.jwt !== 'string') throw invalid(`a ${JWT_PROOF_TYPE} must have a jwt`)
  const { payload } = decodeJwt(proof.jwt)
  const signed = payload.vp === undefined ? credentialOfClaims(payload) : presentationOfClaims(payload)
  // did-jwt-vc also shows the claims that stand for no member, some of them under these names.
  const { aud, nbf, iat, exp } = payload
  const claims = { ...payload, verifier: aud, issuanceDate: nbf ?? iat, expirationDate: exp }
  const known = { ...claims, vc: sameMembers(payload.vc, shown.vc), vp: sameMembers(payload.vp, shown.vp), ...signed }
  for (const name of new Set([...Object.keys(shown), ...Object.keys(signed)])) {
    if (name !== 'proof' && comparable(name, ownMember(shown, name)) !== comparable(name, ownMember(known, name))) {
      throw new AutonymError('INVALID_SIGNATURE', `${quote(name)} differs from what the JWT in the proof says`)
    }
  }
  return proof.jwt
}

/** did-jwt-vc leaves under `vc` or `vp` only the members that it did not move up. */
function sameMembers(signed: unknown, shown: unknown): unknown {
  if (!isObject(signed) || !isObject(shown)) return signed
  return Object.fromEntries(Object.entries(signed).filter(([name]) => Object.hasOwn(shown, name)))
}

/** One text for all the spellings of a member that mean the same. */
function comparable(name: string, value: unknown): string {
  if (value === undefined || value === null) return name === 'verifiableCredential' ? '[]' : ''
  if (name === 'issuanceDate' || name === 'expirationDate') {
    return String(Math.floor(typeof value === 'number' ? value : (readDate({ [name]: value }, name) as number)))
  }
  if (name === 'issuer' && typeof value === 'string') return canonicalJson([{ id: value }])
  const isCredentialList = name === 'verifiableCredential'
  return canonicalJson(asArray(value).map((item) => (isCredentialList && hasJwtProof(item) ? jwtOfProof(item) : item)))
}
