import type { JsonObject } from '../../core/json.ts'
import type { Identity } from '../../keys/identity.ts'
import { ProtocolError } from '../../protocols/errors.ts'
import { formatClientId } from '../../protocols/openid4vp/client-id.ts'
import { destinationOf } from '../../protocols/openid4vp/messages.ts'
import type { ResolvedRequest } from '../../protocols/openid4vp/resolve-request.ts'
import type { Parameters } from '../../protocols/parameters.ts'
import type { ClaimSource } from '../../protocols/siop/claim-sources.ts'
import { pickClaims, type RequestedClaim } from '../../protocols/siop/claims.ts'
import { type CodeGrant, grantCode, redeemCode } from '../../protocols/siop/code-flow.ts'
import { createIdToken } from '../../protocols/siop/id-token.ts'
import type { SiopRequest } from '../../protocols/siop/request.ts'
import { negotiate, syntaxTypeOf } from '../../protocols/siop/subject.ts'
import type { WalletContext } from '../context.ts'
import type { PresentationOptions } from './options.ts'

// The provider of SIOPv2.

const GRANTS = 'wallet-codes'

/** What an ID token would say. `claims` and `sources` may be changed before `present`. */
export interface SignIn {
  /** The identifier by which the client will know the user. */
  subject: string
  isPairwise: boolean
  account: number
  requested: RequestedClaim[]
  claims: JsonObject
  sources: ClaimSource[]
}

type Resolved = ResolvedRequest & { siop: SiopRequest }

/** Who the client is, in a way that outlasts a change of draft or a renewed certificate. */
function sectorOf({ client, request }: ResolvedRequest): string {
  if (client.prefix === 'x509_hash')
    return `x509:${new URL(destinationOf(request) as string).origin} ${client.certifiedName}`
  return client.attestedBy ? `${formatClientId(client)} ${client.attestedBy}` : formatClientId(client)
}

async function subjectOf(
  wallet: WalletContext,
  resolved: Resolved,
  { isPairwise, account }: Pick<SignIn, 'isPairwise' | 'account'>,
): Promise<Identity> {
  if (isPairwise) return wallet.keyring.pairwise({ ...resolved.siop, clientId: sectorOf(resolved) }, account)
  const own = await wallet.accounts.identity(account)
  negotiate(resolved.siop, { subjectSyntaxTypes: [syntaxTypeOf(own.id)], algorithms: [own.signer.alg] })
  return own
}

export async function planSignIn(
  wallet: WalletContext,
  resolved: Resolved,
  account: number,
  { subject: kind, selfAttested = {}, claimSources = [] }: PresentationOptions,
): Promise<SignIn> {
  const { claims: requested, subject: demanded } = resolved.siop
  const who = { isPairwise: kind !== 'account', account }
  const { id: subject } = await subjectOf(wallet, resolved, who)
  // A thumbprint may be named without its URN.
  if (
    demanded !== undefined &&
    demanded !== subject &&
    (subject.startsWith('did:') || !subject.endsWith(`:${demanded}`))
  ) {
    throw new ProtocolError('login_required', 'the request is for another subject')
  }
  const isAsked = (name: string): boolean => requested.some((one) => one.name === name)
  const sources = claimSources.filter(({ names }) => names.some(isAsked))
  return { subject, ...who, requested, claims: pickClaims(selfAttested, isAsked), sources }
}

/** Adds the ID token to an answer. In the code flow the tokens stay behind, and the answer is the code. */
export async function withIdToken(
  wallet: WalletContext,
  resolved: Resolved,
  signIn: SignIn,
  answer: JsonObject,
): Promise<JsonObject> {
  const { siop } = resolved
  const { presentation_submission: submission, ...rest } = answer
  const content = { ...signIn, submission: siop.olderVpToken && (submission as object) }
  const id_token = await createIdToken(siop, await subjectOf(wallet, resolved, signIn), content)
  const tokens = { ...(siop.olderVpToken ? rest : answer), id_token }
  if (siop.responseType !== 'code') return tokens
  const { code, grant } = grantCode(siop, tokens)
  await wallet.vault.put(GRANTS, grant.codeHash, grant, { expiresAt: grant.expiresAt * 1000 })
  return { code }
}

export function tokenResponse({ vault }: WalletContext, form: Parameters): Promise<JsonObject> {
  return redeemCode(form, (hash) => vault.take<CodeGrant>(GRANTS, hash))
}
