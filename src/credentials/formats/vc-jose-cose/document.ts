import { AutonymError, quote } from '../../../core/errors.ts'
import { asText, type JsonObject } from '../../../core/json.ts'
import { didOf } from '../../../did/syntax.ts'
import type { JwsHeader, SignedParts } from '../../../jose/jws.ts'
import { type JwtClaims, typeOf } from '../../../jose/jwt.ts'
import type { Unverified } from '../../format.ts'
import { idOf, invalid } from '../../w3c/model.ts'
import { restoreIdentifiers } from '../jwt-vc/mapping.ts'
import { readTokenCredential } from '../jwt-vc/token-credential.ts'
import { readTokenPresentation } from '../jwt-vc/token-presentation.ts'
import { type Kind, kindOfHeader, kindOfPayload, type Mechanism } from './payload.ts'

// Securing Verifiable Credentials using JOSE and COSE: the payload is the document, with JWT claims beside its members.

/** Reads a credential or presentation, whichever of the three mechanisms secures it. */
export function readDocument(mechanism: Mechanism, signed: SignedParts, payload: JwtClaims): Unverified {
  const kind = kindOfPayload(payload) ?? kindOfHeader(signed.header) ?? 'vc'
  checkMediaTypes(signed.header, kind, mechanism)
  if ('vc' in payload || 'vp' in payload) throw invalid(`a ${kind}+${mechanism} must not have a vc or vp claim`)
  if (mechanism !== 'sd-jwt' && ('_sd' in payload || '_sd_alg' in payload)) {
    throw new AutonymError('MALFORMED', 'an SD-JWT must have a "~" after its first part')
  }
  const { iss, sub, jti, iat, nbf, exp, aud, nonce, cnf, status, ...document } = payload
  const format = `${kind}+${mechanism}`
  if (kind === 'vp') return readPresentation(format, document, signed, payload)
  restoreIdentifiers(document, 'issuer', payload)
  return readTokenCredential(format, document, signed, payload)
}

/** Both are optional and may be general, but neither may say that the token is something else. */
function checkMediaTypes(header: JwsHeader, kind: Kind, mechanism: Mechanism): void {
  const type = typeOf(header)
  const suffix = type?.slice(type.lastIndexOf('+') + 1)
  // RFC 9901 §9.11 has every application name its own SD-JWT type.
  const isGeneral = type === mechanism || (mechanism === 'sd-jwt' && !kindOfHeader(header))
  if (type !== undefined && (suffix !== mechanism || !(isGeneral || kindOfHeader(header) === kind))) {
    throw new AutonymError('WRONG_TYPE', `typ must be "${kind}+${mechanism}", not ${quote(header.typ)}`)
  }
  const content = asText(header.cty ?? kind).toLowerCase()
  if (![kind, `${kind}+ld+json`, 'ld+json', 'json'].includes(content.replace(/^application\//, ''))) {
    throw new AutonymError('WRONG_TYPE', `the content type must be "${kind}", not ${quote(header.cty)}`)
  }
}

function readPresentation(
  format: string,
  presentation: JsonObject,
  signed: SignedParts,
  claims: JwtClaims,
): Unverified {
  restoreIdentifiers(presentation, 'holder', { iss: claims.iss, jti: claims.jti })
  const { kid } = signed.header
  const holder = idOf(presentation.holder) ?? (kid?.startsWith('did:') ? didOf(kid) : undefined)
  if (typeof holder !== 'string') throw invalid('a presentation must name its signer in holder, iss or kid')
  return readTokenPresentation(format, presentation, holder, signed, claims)
}
