import { AutonymError, quote } from '../core/errors.ts'
import { isSameKey } from '../keys/jwk.ts'
import type { SignedWith } from './format.ts'
import type { TrustedKey, VerifyContext } from './options.ts'

export function trustedKeysOf(issuer: string | undefined, { trustedKeys = [] }: VerifyContext): TrustedKey[] {
  return trustedKeys.filter(({ iss }) => iss === undefined || iss === issuer)
}

/** Valid is not trusted. False where the caller named nobody, so that there is nothing to check. */
export function checkTrust(
  issuer: string | undefined,
  { key: signedWith }: SignedWith,
  context: VerifyContext,
): boolean {
  const { trustedIssuers, trustedKeys } = context
  if (!trustedIssuers && !trustedKeys) return false
  if (issuer !== undefined && trustedIssuers?.includes(issuer)) return true
  // Beside a list of issuers, a key vouches only for the issuer that it names.
  const vouches = (key: TrustedKey): boolean =>
    signedWith !== undefined && isSameKey(key, signedWith) && (!trustedIssuers || key.iss !== undefined)
  if (trustedKeysOf(issuer, context).some(vouches)) return true
  throw new AutonymError('UNTRUSTED_ISSUER', `the issuer ${quote(issuer)} is not among the trusted issuers`)
}
