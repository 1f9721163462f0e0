import { AutonymError, quote } from '../../core/errors.ts'
import type { CredentialFormat, IssuableFormat } from '../format.ts'
import { LINKED_DATA_FORMATS } from './data-integrity/listing.ts'
import { plainJwt } from './jwt/format.ts'
import { jwtCredential, jwtPresentation } from './jwt-vc/format.ts'
import { MDOC_FORMATS } from './mdoc/listing.ts'
import { sdJwtVc } from './sd-jwt/format.ts'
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

export function issuableFormat(name: string): IssuableFormat {
  const format = ISSUABLE_FORMATS.find((candidate) => candidate.name === name)
  if (format) return format
  const names = ISSUABLE_FORMATS.map((candidate) => candidate.name).join(', ')
  throw new AutonymError('UNKNOWN_FORMAT', `format must be one of ${names}, not ${quote(name)}`)
}
