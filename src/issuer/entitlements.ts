import { AutonymError } from '../core/errors.ts'
import type { JsonObject } from '../core/json.ts'
import type { IssuerVersion } from '../protocols/openid4vci/drafts/issuer.ts'
import type { IssuerContext } from './context.ts'
import { checkClaims, type Offerable } from './credential-types.ts'
import type { SignedInUser } from './options.ts'

/** The right to one credential. It holds the claims until they are no longer needed. */
export interface Entitlement {
  offerId: string
  configurationId: string
  claims?: JsonObject
  deferred?: boolean
  refreshSeconds?: number
  /** Set where the claims came from the claims source, which is asked again at each refresh. */
  user?: SignedInUser
}

/** An offer of the authorization code flow, as its `issuer_state` finds it. */
export interface Invitation {
  entitlement: Entitlement
  version: IssuerVersion
}

/** Undefined where the source refuses. Claims that do not fit the type are the operator's fault, not the wallet's. */
export async function claimsFor(
  { options }: IssuerContext,
  offerable: Offerable,
  user: SignedInUser,
  reference?: string,
): Promise<{ claims: JsonObject; deferred?: boolean } | undefined> {
  try {
    const answer = await options.claims?.({ type: offerable.name, format: offerable.format, user, reference })
    if (answer) await checkClaims(answer.claims, offerable)
    return answer
  } catch (cause) {
    const reason = cause instanceof AutonymError ? `: ${cause.message}` : ''
    throw new AutonymError('INTERNAL_ERROR', `the claims source failed${reason}`, { cause })
  }
}

/** What a user gets of a configuration, under an offer or without one. Undefined where they get nothing. */
export async function entitle(
  context: IssuerContext,
  offerable: Offerable,
  user: SignedInUser,
  offered?: Entitlement,
): Promise<Entitlement | undefined> {
  const { offers, options } = context
  const offer = offered && (await offers.get(offered.offerId))
  const isOpenToUser = !offer || (offer.status === 'offered' && (offer.subject ?? user.subject) === user.subject)
  if (!isOpenToUser || (offered && offered.configurationId !== offerable.id)) return undefined
  if (offered?.claims) return offered
  const answer = await claimsFor(context, offerable, user, offer?.reference)
  if (!answer) return undefined
  const { deferred, refreshSeconds } = offerable.type
  return {
    offerId: offer?.id ?? (await offers.create(offerable, options.offerSeconds, { subject: user.subject })),
    configurationId: offerable.id,
    claims: answer.claims,
    deferred: answer.deferred === true || (offered?.deferred ?? deferred),
    refreshSeconds,
    user: refreshSeconds ? user : undefined,
  }
}
