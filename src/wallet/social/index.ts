export type { Post, SiteAccess, SocialPlatform } from './platform.ts'
export { SOCIAL_PLATFORMS } from './platforms.ts'
export {
  createSocialProof,
  createSocialStatement,
  type SocialOptions,
  type SocialProofResult,
  type SocialStatement,
  verifySocialProof,
} from './proofs.ts'
