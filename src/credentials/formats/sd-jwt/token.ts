import { AutonymError } from '../../../core/errors.ts'
import { asArray, isObject, isStringArray, type JsonObject } from '../../../core/json.ts'
import { LIMITS } from '../../../core/limits.ts'
import { type DecodedJwt, decodeJwt } from '../../../jose/jwt.ts'
import type { Secured } from '../../format.ts'

/** An SD-JWT taken apart. Nothing in it is verified yet. */
export interface SdJwt {
  issuerJwt: string
  jwt: DecodedJwt
  disclosures: string[]
  keyBindingJwt?: string
}

export function splitSdJwt(compact: string, decode = decodeJwt): SdJwt {
  const [issuerJwt = '', ...disclosures] = compact.split('~', LIMITS.disclosures + 3)
  const last = disclosures.pop()
  if (disclosures.length > LIMITS.disclosures) {
    throw new AutonymError('LIMIT_EXCEEDED', `an SD-JWT must have at most ${LIMITS.disclosures} disclosures`)
  }
  if (last === undefined || (last !== '' && !last.includes('.'))) {
    throw new AutonymError('MALFORMED', 'an SD-JWT must end with "~" or with a key-binding JWT')
  }
  return { issuerJwt, jwt: decode(issuerJwt), disclosures, keyBindingJwt: last || undefined }
}

/** The part that a key-binding JWT covers. */
export function joinSdJwt(issuerJwt: string, disclosures: readonly string[]): string {
  return `${[issuerJwt, ...disclosures].join('~')}~`
}

const firstSignature = (object: JsonObject): unknown => (object.signatures ? asArray(object.signatures)[0] : object)

/** RFC 9901 §8: the disclosures stand in the unprotected header of the first signature. */
export function isJsonSdJwt(object: JsonObject): boolean {
  const signature = firstSignature(object)
  return isObject(signature) && isObject(signature.header) && 'disclosures' in signature.header
}

export function compactFormOf(object: JsonObject): string {
  const { header, protected: protectedHeader, signature } = firstSignature(object) as JsonObject
  const { disclosures, kb_jwt: keyBindingJwt = '' } = header as JsonObject
  const segments = [protectedHeader, object.payload, signature]
  const parts = [...segments, keyBindingJwt, ...asArray(disclosures)]
  if (!isStringArray(disclosures) || !isStringArray(parts) || parts.some((part) => part.includes('~'))) {
    throw new AutonymError(
      'MALFORMED',
      'protected, payload, signature, kb_jwt and each disclosure must be base64url text',
    )
  }
  return joinSdJwt(segments.join('.'), disclosures) + keyBindingJwt
}

export const compactOf = (credential: Secured): string =>
  typeof credential === 'string' ? credential : compactFormOf(credential)
