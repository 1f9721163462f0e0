import { AutonymError, quote } from '../core/errors.ts'
import { isSameKey } from '../keys/jwk.ts'
import type { SignedWith } from './format.ts'
import type { TrustedKey, VerifyContext } from './options.ts'

export function trustedKeysOf(issuer: string | undefined, { trustedKeys = [] }: VerifyContext): TrustedKey[] {
  return trustedKeys.filter(({ iss }) => iss === undefined || iss === issuer)
}

/** A status list that the key of a certified credential signed need not repeat the certificate. */
export function withOwnKey({ key, issuer }: SignedWith, context: VerifyContext): VerifyContext {
  if (!key || issuer === undefined) return context
  return { ...context, trustedKeys: [...(context.trustedKeys ?? []), { ...key, iss: issuer }] }
}

/** Valid is not trusted. False where the caller named nobody, so that there is nothing to check. */
export function checkTrust(issuer: string | undefined, signedWith: SignedWith, context: VerifyContext): boolean {
  const { trustedIssuers, trustedKeys, trustAnchors } = context
  if (!trustedIssuers && !trustedKeys && !trustAnchors) return false
  const { key, aliases = [], anchor, distrust } = signedWith
  const isListed = (name: string | undefined): boolean => name !== undefined && trustedIssuers?.includes(name) === true
  if (isListed(issuer) || aliases.some(isListed)) return true
  // Beside a list of issuers, an anchor or a key vouches only for what is named.
  if (trustedIssuers ? isListed(anchor) : anchor !== undefined) return true
  const vouches = (trusted: TrustedKey): boolean =>
    key !== undefined && isSameKey(trusted, key) && (!trustedIssuers || trusted.iss !== undefined)
  if ([issuer, ...aliases].some((name) => trustedKeysOf(name, context).some(vouches))) return true
  const reason = anchor ? `, and neither is its trust anchor ${quote(anchor)}` : distrust ? `: ${distrust}` : ''
  throw new AutonymError('UNTRUSTED_ISSUER', `the issuer ${quote(issuer)} is not among the trusted issuers${reason}`)
}
