import { parseJsonObject } from '../../../core/json.ts'
import { cwtPayloadOf, withHeaderClaims } from '../../cose/cwt.ts'
import { coseBytes } from '../../cose/shape.ts'
import { decodeSign1 } from '../../cose/sign1.ts'
import type { Candidate, Unverified } from '../../format.ts'
import { invalid } from '../../w3c/model.ts'
import { readPlainToken } from '../jwt/format.ts'
import { readDocument } from './document.ts'
import { claimsOfPayload, kindOfHeader, kindOfPayload } from './payload.ts'

const isCborMap = ([first = 0]: Uint8Array): boolean => first >> 5 === 5

/** Reads a COSE_Sign1: a W3C document if its payload is JSON, and otherwise a CWT. */
export function readCose(candidate: Candidate): Unverified {
  const sign1 = decodeSign1(coseBytes(candidate))
  if (!isCborMap(sign1.payload)) {
    const payload = withHeaderClaims(parseJsonObject(sign1.payload, 'the COSE payload'), sign1.headerClaims)
    return readDocument('cose', sign1, claimsOfPayload(payload))
  }
  const claims = cwtPayloadOf(sign1)
  if (kindOfHeader(sign1.header) || kindOfPayload(claims) || 'vc' in claims || 'vp' in claims) {
    throw invalid('a W3C credential or presentation secured by COSE must have JSON as its payload')
  }
  return readPlainToken('cwt', sign1, claims)
}
