import { AutonymError } from '../core/errors.ts'
import { type IssuerVersion, identifierFor } from '../protocols/openid4vci/drafts/issuer.ts'
import { type CredentialOffer, PRE_AUTHORIZED_GRANT } from '../protocols/openid4vci/messages.ts'
import { offerLink } from '../protocols/openid4vci/offer.ts'
import { TX_CODE_LENGTH } from './authorization/grants.ts'
import type { IssuerContext } from './context.ts'
import { checkClaims, findOfferable } from './credential-types.ts'
import type { Entitlement } from './entitlements.ts'
import type { CreatedOffer, OfferRequest } from './options.ts'
import { ISSUER_PATHS } from './paths.ts'

/** All that an offer is written from. `secret` is its pre-authorized code or its `issuer_state`. */
interface Offered {
  version: IssuerVersion
  configurationId: string
  secret: string
  signsIn: boolean
  hasTxCode?: boolean
}

/** §4.1.1 */
function documentOf({ url, options }: IssuerContext, offered: Offered): CredentialOffer {
  const { version, configurationId, secret, signsIn, hasTxCode } = offered
  const identifier = identifierFor(url, version)
  const outside = options.authorizationServer?.issuer
  const preAuthorized = {
    'pre-authorized_code': secret,
    tx_code: hasTxCode ? { input_mode: 'numeric', length: TX_CODE_LENGTH } : undefined,
    authorization_server: outside && identifier,
  }
  return {
    credential_issuer: identifier,
    credential_configuration_ids: [configurationId],
    grants: signsIn
      ? { authorization_code: { issuer_state: secret, authorization_server: outside } }
      : { [PRE_AUTHORIZED_GRANT]: preAuthorized },
  }
}

function conflictIn(
  { options }: IssuerContext,
  { claims, txCode, subject }: OfferRequest,
  signsIn: boolean,
): string | undefined {
  if (!signsIn) return claims ? subject && 'subject goes with the flow authorization_code' : 'claims is required'
  if (!options.signIn && !options.authorizationServer)
    return 'the flow authorization_code needs signIn or authorizationServer in the settings'
  if (txCode) return 'txCode goes with the flow pre-authorized_code'
  return claims || options.claims ? undefined : 'claims is required, as there is no claims source'
}

/** Not at the start: a server that only verifies under HAIP needs none of this. */
async function checkReadyForHaip({ options, identities }: IssuerContext): Promise<void> {
  const missing = [
    !options.walletAttestation && 'walletAttestation',
    !options.signIn && !options.authorizationServer && 'signIn or authorizationServer',
    !(await identities.current()).certificates && 'an identity with certificates',
  ].filter(Boolean)
  if (missing.length > 0)
    throw new AutonymError('INVALID_CONFIGURATION', `issuing under HAIP needs ${missing.join(', and ')}`)
}

export async function createOffer(context: IssuerContext, request: OfferRequest): Promise<CreatedOffer> {
  const { url, options, offers, grants, versions } = context
  const { claims, subject, reference, flow = options.haip ? 'authorization_code' : 'pre-authorized_code' } = request
  const version = request.version === 'draft-17' ? '1.0' : (request.version ?? '1.0')
  const signsIn = flow === 'authorization_code'
  if (options.haip) await checkReadyForHaip(context)
  const offerable = findOfferable(context.offerables, request.type, request.format)
  const conflict = versions.includes(version) ? conflictIn(context, request, signsIn) : 'version must be 1.0 under HAIP'
  if (conflict) throw new AutonymError('INVALID_ARGUMENT', `the offer: ${conflict}`)
  if (claims) await checkClaims(claims, offerable)

  const { id: configurationId, type } = offerable
  const id = await offers.create(offerable, options.offerSeconds, { reference, subject })
  const deferred = request.deferred ?? type.deferred
  const entitlement: Entitlement = {
    offerId: id,
    configurationId,
    claims,
    deferred,
    refreshSeconds: type.refreshSeconds,
  }
  const { code: secret, txCode } = signsIn
    ? { code: await grants.invite({ entitlement, version }, options.offerSeconds), txCode: undefined }
    : await grants.create({ version, entitlements: [entitlement], caller: {} }, options.offerSeconds, request.txCode)
  // The URL holds the secret itself, so that the offer can be written again without the secret being stored.
  const offer = request.byReference
    ? `${identifierFor(url, version)}${ISSUER_PATHS.offers}/${secret}`
    : documentOf(context, { version, configurationId, secret, signsIn, hasTxCode: request.txCode })
  return { id, uri: offerLink(offer, request.wallet), ...(txCode && { txCode }) }
}

/** §4.1.3 */
export async function referencedOffer(context: IssuerContext, secret: string): Promise<CredentialOffer> {
  const { grants, offers } = context
  const grant = await grants.ofCode(secret)
  const isOpen = grant && !grant.authorization && grant.round === 0
  const found = isOpen
    ? { version: grant.version, entitlement: grant.entitlements[0] as Entitlement }
    : await grants.invitation(secret)
  if (!found || (await offers.get(found.entitlement.offerId)).status !== 'offered')
    throw new AutonymError('NOT_FOUND', 'the offer is unknown, has expired or was taken up')
  const { version, entitlement } = found
  const { configurationId } = entitlement
  return documentOf(context, { version, configurationId, secret, signsIn: !isOpen, hasTxCode: !!grant?.txCodeHash })
}
