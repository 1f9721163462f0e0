import { AutonymError, quote } from '../../core/errors.ts'
import type { CredentialFormat, IssuableFormat } from '../format.ts'
import { plainJwt } from './jwt/format.ts'
import { jwtCredential, jwtPresentation } from './jwt-vc/format.ts'
import { sdJwtVc } from './sd-jwt/format.ts'

export const ISSUABLE_FORMATS: readonly IssuableFormat[] = [sdJwtVc, jwtCredential]

/** The first that recognizes an input reads it. */
export const FORMATS: readonly CredentialFormat[] = [...ISSUABLE_FORMATS, jwtPresentation, plainJwt]

export const DEFAULT_FORMAT = sdJwtVc.name

export function issuableFormat(name: string): IssuableFormat {
  const format = ISSUABLE_FORMATS.find((candidate) => candidate.name === name)
  if (format) return format
  const names = ISSUABLE_FORMATS.map((candidate) => candidate.name).join(', ')
  throw new AutonymError('UNKNOWN_FORMAT', `format must be one of ${names}, not ${quote(name)}`)
}
