import type { LookupOptions } from '../protocols/app-login/device-tokens.ts'
import type { Profile } from '../protocols/app-login/profile.ts'
import type { Signable } from '../protocols/app-login/tokens.ts'
import type { LoginOptions, SignatureOptions, SignatureResult } from '../protocols/app-login/verify.ts'
import type { SelfClaim } from './lookups.ts'

export const loadLookups = () => import('./lookups.ts')

/**
 * Checks what `sign` gave, from the DID alone. It needs no wallet and no session, and runs on a server too.
 *
 * @example
 * const result = await verifySignature(order, signature, { audience: 'https://shop.example', signedWith: 'device' })
 */
export async function verifySignature(
  data: Signable,
  signature: string,
  options?: SignatureOptions,
): Promise<SignatureResult> {
  return (await loadLookups()).verifySignature(data, signature, options)
}

/**
 * For an app's server: checks the `login` that `authenticate` gave.
 *
 * @example
 * const result = await verifyLogin(login, { audience: 'https://shop.example', challenge })
 */
export async function verifyLogin(login: string, options: LoginOptions): Promise<SignatureResult> {
  return (await loadLookups()).verifyLogin(login, options)
}

/** The public part of a profile, signed by the DID. Undefined for a DID that has no place for one. */
export async function fetchProfile(did: string, options: LookupOptions = {}): Promise<Profile | undefined> {
  return (await loadLookups()).fetchProfile(did, options)
}

/** The credentials that a DID has published about itself, such as social proofs. Invalid ones are left out. */
export async function fetchClaims(did: string, options: LookupOptions = {}): Promise<SelfClaim[]> {
  return (await loadLookups()).fetchClaims(did, options)
}
