import { digestBase64url } from '../../core/bytes.ts'
import { AutonymError } from '../../core/errors.ts'
import { canonicalJson } from '../../core/jcs.ts'

// A DID lists a device key. The device key signs a delegation to a session key, which the app made and keeps. The two
// keys are unrelated, so neither tells anything about the other.

export const TOKEN_TYPES = {
  delegation: 'autonym-session+jwt',
  login: 'autonym-login+jwt',
  signature: 'autonym-signature+jwt',
  profile: 'autonym-profile+jwt',
  sessions: 'autonym-ended-sessions+jwt',
} as const

/** The service under whose endpoint a DID has the files `profile` and `sessions`. */
export const PUBLIC_FILES_SERVICE = 'AutonymRelay'

export const MAX_PUBLISHED_CLAIMS = 32

/** What is signed: text, bytes, or a JSON value. */
export type Signable = string | Uint8Array | number | boolean | null | object

/** Text, its bytes and the JSON that reads the same are three different things to sign. */
export function digestOfData(data: Signable): string {
  if (typeof data === 'string') {
    // UTF-8 has no form for half a surrogate pair, so two such texts would have one digest.
    if (/\p{Surrogate}/u.test(data)) throw new AutonymError('MALFORMED', 'the text must be well-formed Unicode')
    return `text:${digestBase64url('sha256', data)}`
  }
  if (data instanceof Uint8Array) return `bytes:${digestBase64url('sha256', data)}`
  checkPlain(data)
  return `json:${digestBase64url('sha256', canonicalJson(data, 'the data'))}`
}

/** A Map, a Blob or an ArrayBuffer has the JSON form `{}`, and a signature over that would fit every other. */
function checkPlain(data: unknown): void {
  try {
    JSON.stringify(data, (_, value: unknown) => {
      const isPlain = Array.isArray(value) || Object.prototype.toString.call(value) === '[object Object]'
      if (typeof value === 'object' && value !== null && !isPlain) throw new TypeError('not JSON')
      return value
    })
  } catch {
    throw new AutonymError('INVALID_ARGUMENT', 'the data must be text, a Uint8Array or a JSON value')
  }
}
