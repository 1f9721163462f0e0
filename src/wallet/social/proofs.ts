import { z } from 'zod'
import { AutonymError, hasCode, type Problem, quote, toProblem } from '../../core/errors.ts'
import { parseWith } from '../../core/schema.ts'
import { issue } from '../../credentials/issue.ts'
import { contextOf } from '../../credentials/options.ts'
import { verify } from '../../credentials/verify.ts'
import type { Identity } from '../../keys/identity.ts'
import type { WalletOptions } from '../context.ts'
import { signMessage, verifyMessage } from '../messages.ts'
import type { SocialPlatform } from './platform.ts'
import { SOCIAL_PLATFORMS } from './platforms.ts'

const TYPE = 'SocialAccountCredential'

export interface SocialOptions extends WalletOptions {
  /** API tokens by platform name, for the sites that cannot be read without. */
  tokens?: Record<string, string>
  /** Default: `SOCIAL_PLATFORMS`. */
  platforms?: readonly SocialPlatform[]
}

/** A signed claim to an account, still to be posted there. */
export interface SocialStatement {
  platform: string
  account: string
  signature: string
  /** What the user posts. It is short enough for any of the sites. */
  text: string
  /** Where it has to go, on a site that has one place for it. */
  url?: string
}

export interface SocialProofResult {
  /** `unchecked`: the site could not be asked, which shows nothing either way. */
  status: 'verified' | 'failed' | 'unchecked'
  did?: string
  platform?: string
  account?: string
  url?: string
  error?: Problem
}

const claimsSchema = z.object({
  id: z.string(),
  platform: z.string(),
  account: z.string(),
  url: z.url(),
  signature: z.string(),
})

/** The signature names both sides, so a post proves nothing for another DID or when copied to another account. */
const signedText = (did: string, platform: string, account: string): string =>
  `${did} holds the ${platform} account ${account}`

/** The post carries the signature alone. Its header, which is long, travels in the credential. */
const markOf = (signature: string): string => `autonym-proof:${signature.split('.').at(-1)}`

function platformNamed(name: string, { platforms = SOCIAL_PLATFORMS }: SocialOptions): SocialPlatform {
  const platform = platforms.find((known) => known.name === name)
  if (platform) return platform
  throw new AutonymError(
    'UNSUPPORTED',
    `the platform must be one of ${platforms.map((known) => known.name).join(', ')}, not ${quote(name)}`,
  )
}

/**
 * Step one: the text to post.
 *
 * @example
 * const statement = await createSocialStatement(identity, { platform: 'github', account: 'octocat' })
 */
export async function createSocialStatement(
  identity: Identity,
  claim: { platform: string; account: string },
  options: SocialOptions = {},
): Promise<SocialStatement> {
  const platform = platformNamed(claim.platform, options)
  const account = platform.accountOf(claim.account)
  if (!account)
    throw new AutonymError('MALFORMED', `an account on ${platform.label} looks like: ${platform.accountExample}`)
  const signature = await signMessage(signedText(identity.id, platform.name, account), identity)
  const text = `I am linking this account to my digital identity. ${markOf(signature)}`
  return { platform: platform.name, account, signature, text, url: platform.fixedUrl?.(account) }
}

/** Step two, once the text is posted: a self-issued credential that points to the post. */
export async function createSocialProof(
  identity: Identity,
  statement: SocialStatement,
  url = statement.url,
): Promise<string> {
  if (!url || !URL.canParse(url)) throw new AutonymError('MALFORMED', 'give the link to the post')
  const { platform, account, signature } = statement
  const claims = { platform, account, url: new URL(url).href, signature }
  return issue({ issuer: identity, format: 'jwt_vc_json', type: TYPE, holder: identity.id, claims })
}

/** Checks the credential, the statement, and that the account itself posted it. Compare `did` with the one you expect. */
export async function verifySocialProof(credential: string, options: SocialOptions = {}): Promise<SocialProofResult> {
  const { tokens, platforms, ...lookupOptions } = options
  let facts: Omit<SocialProofResult, 'status'> = {}
  try {
    const { id: did, signature, ...claim } = await verifiedClaims(credential, lookupOptions)
    facts = { did, ...claim }
    const platform = platformNamed(claim.platform, options)
    const { account, url } = claim
    if (platform.accountOf(account) !== account)
      throw new AutonymError('MALFORMED', `${quote(account)} is no account on ${platform.label}`)
    const context = contextOf(lookupOptions)
    if (!(await verifyMessage(signedText(did, platform.name, account), signature, did, context))) {
      throw new AutonymError('INVALID_SIGNATURE', 'the statement was not signed by this DID for this account')
    }
    const token = tokens?.[platform.name]
    if (platform.needsToken && !token) {
      throw new AutonymError(
        'ENDPOINT_NOT_CONFIGURED',
        `${platform.label} cannot be read without an API token (tokens.${platform.name})`,
      )
    }
    const { author, text } = await platform.readPost(new URL(url), account, { ...context.network, token })
    if (author !== account)
      throw new AutonymError('UNAUTHORIZED', `the post is by ${quote(author)}, not by ${quote(account)}`)
    if (!text.includes(markOf(signature)))
      throw new AutonymError('NOT_FOUND', "the account's own post does not hold the statement")
    return { status: 'verified', ...facts }
  } catch (error) {
    const isUnknown = hasCode(error, 'ENDPOINT_NOT_CONFIGURED', 'FETCH_FAILED', 'DID_RESOLUTION_FAILED')
    return { status: isUnknown ? 'unchecked' : 'failed', ...facts, error: toProblem(error) }
  }
}

async function verifiedClaims(credential: string, options: WalletOptions): Promise<z.infer<typeof claimsSchema>> {
  const { errors, issuer, types, claims } = await verify(credential, options)
  if (errors[0]) throw new AutonymError(errors[0].code, errors[0].message)
  if (!types.includes(TYPE)) throw new AutonymError('WRONG_TYPE', `the credential must be a ${TYPE}`)
  const subject = parseWith(claimsSchema, claims.credentialSubject, 'credentialSubject')
  if (subject.id !== issuer)
    throw new AutonymError('INVALID_CREDENTIAL', 'a social proof must be issued by its own subject')
  return subject
}
