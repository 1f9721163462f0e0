export { AutonymError } from '../core/errors.ts'
export type { LookupOptions } from '../protocols/app-login/device-tokens.ts'
export type { Profile, ProfileField } from '../protocols/app-login/profile.ts'
export type { Signable } from '../protocols/app-login/tokens.ts'
export type { LoginOptions, SignatureOptions, SignatureResult } from '../protocols/app-login/verify.ts'
export { createSignInButton, type SignInButtonOptions } from './button.ts'
export {
  type AuthenticateOptions,
  type Authentication,
  type Client,
  type ClientOptions,
  createClient,
} from './client.ts'
export type { SelfClaim } from './lookups.ts'
export type { Session } from './session.ts'
export { fetchClaims, fetchProfile, verifyLogin, verifySignature } from './verify.ts'
