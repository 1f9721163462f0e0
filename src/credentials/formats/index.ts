import { AutonymError, quote } from '../../core/errors.ts'
import type { CredentialFormat, IssuableFormat, SignableFormat } from '../format.ts'
import { LINKED_DATA_FORMATS } from './data-integrity/listing.ts'
import { plainJwt } from './jwt/format.ts'
import { jwtCredential, jwtPresentation } from './jwt-vc/format.ts'
import { MDOC_FORMATS } from './mdoc/listing.ts'
import { sdJwtVc } from './sd-jwt/format.ts'
import { VC2_SIGNABLE_FORMATS } from './vc-jose-cose/issue.ts'
import { VC2_FORMATS } from './vc-jose-cose/listing.ts'

export const ISSUABLE_FORMATS: readonly IssuableFormat[] = [
  sdJwtVc,
  jwtCredential,
  ...LINKED_DATA_FORMATS.issuable,
  ...MDOC_FORMATS.issuable,
]

/** The first that recognizes an input reads it. */
export const FORMATS: readonly CredentialFormat[] = [
  ...VC2_FORMATS,
  ...ISSUABLE_FORMATS,
  ...LINKED_DATA_FORMATS.others,
  jwtPresentation,
  plainJwt,
]

export const DEFAULT_FORMAT = sdJwtVc.name

/** A format that goes through OpenID4VC. */
export function issuableFormat(name: string): IssuableFormat {
  return named(ISSUABLE_FORMATS, name)
}

/** A format that `issue` and `present` take. */
export function signableFormat(name: string): SignableFormat {
  return named([...ISSUABLE_FORMATS, ...VC2_SIGNABLE_FORMATS], name)
}

function named<T extends { name: string }>(formats: readonly T[], name: string): T {
  const format = formats.find((candidate) => candidate.name === name)
  if (format) return format
  const names = formats.map((candidate) => candidate.name).join(', ')
  throw new AutonymError('UNKNOWN_FORMAT', `format must be one of ${names}, not ${quote(name)}`)
}
