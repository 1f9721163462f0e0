import { AutonymError } from '../core/errors.ts'
import type { JsonObject } from '../core/json.ts'
import { hashSecret } from '../core/secrets.ts'
import type { PendingAuthorization } from '../protocols/oauth/client.ts'
import { detailsToDraft, txCodeParameter } from '../protocols/openid4vci/drafts/wallet.ts'
import { CREDENTIAL_DETAILS, PRE_AUTHORIZED_GRANT } from '../protocols/openid4vci/messages.ts'
import { configurationOf } from '../protocols/openid4vci/metadata.ts'
import { parametersOfLink } from '../protocols/parameters.ts'
import { expiresIn } from '../storage/store.ts'
import type { WalletContext } from './context.ts'
import type { HeldCredential } from './holdings.ts'
import { asClient, connect, settleTerms, type Terms } from './receiving/connection.ts'
import { type OfferPreview, readOffer } from './receiving/offer.ts'
import type { AuthorizationOptions, ReceiveOptions } from './receiving/options.ts'
import { resourceOf, Session } from './receiving/session.ts'

export { type OfferPreview, type ReceiveOptions, readOffer }

const AUTHORIZATIONS = 'wallet-authorizations'
const AUTHORIZATION_SECONDS = 1800

interface AuthorizationRecord {
  terms: Terms
  pending: PendingAuthorization
}

export async function receive(
  wallet: WalletContext,
  preview: OfferPreview,
  options: ReceiveOptions,
): Promise<HeldCredential[]> {
  const { txCode, authorize } = options
  const grant = preview.offer.grants?.[PRE_AUTHORIZED_GRANT]
  if (!grant) {
    if (!authorize)
      throw new AutonymError('UNAUTHORIZED', 'the user has to sign in at the issuer; give authorize and redirectUri')
    return completeAuthorization(wallet, await authorize(await beginAuthorization(wallet, preview, options)))
  }
  if (grant.tx_code && !txCode)
    throw new AutonymError('UNAUTHORIZED', 'the offer needs the transaction code that the issuer sent (tx-code)')
  const settled = await settleTerms(wallet, preview, options)
  const form = {
    grant_type: PRE_AUTHORIZED_GRANT,
    'pre-authorized_code': grant['pre-authorized_code'],
    [txCodeParameter(settled.metadata)]: grant.tx_code && txCode,
    ...resourceOf(settled),
  }
  const { result: token, connection, terms } = await asClient(wallet, settled, (oauth) => oauth.token(form))
  return Session.receive(connection, terms, token)
}

/** §5.1: by scope where each configuration has one, which every server understands. */
function wishesOf({ metadata, credentials }: Terms): JsonObject {
  const configurations = credentials.map(({ id }) => ({ id, configuration: configurationOf(metadata, id) }))
  const scopes = configurations.map(({ configuration }) => configuration.scope)
  if (scopes.every(Boolean)) return { scope: [...new Set(scopes)].join(' ') }
  const locations = metadata.authorization_servers && [metadata.credential_issuer]
  const details = configurations.map(({ id, configuration }) => detailsToDraft(id, configuration, metadata))
  return { authorization_details: details.map((named) => ({ type: CREDENTIAL_DETAILS, ...named, locations })) }
}

export async function beginAuthorization(
  wallet: WalletContext,
  preview: OfferPreview,
  options: AuthorizationOptions,
): Promise<string> {
  const { redirectUri = '' } = options
  if (!URL.canParse(redirectUri))
    throw new AutonymError('INVALID_ARGUMENT', 'redirectUri must be the URL that the browser comes back to')
  const settled = await settleTerms(wallet, { ...preview, signIn: true }, options)
  const issuer_state = preview.offer.grants?.authorization_code?.issuer_state
  const parameters = { ...wishesOf(settled), ...resourceOf(settled), issuer_state }
  const { result, terms } = await asClient(wallet, settled, (oauth) => oauth.authorize(redirectUri, parameters))
  const { url, pending } = result
  const record: AuthorizationRecord = { terms, pending }
  await wallet.vault.put(AUTHORIZATIONS, hashSecret(pending.state), record, expiresIn(AUTHORIZATION_SECONDS))
  return url
}

export async function completeAuthorization(wallet: WalletContext, redirectedUrl: string): Promise<HeldCredential[]> {
  const response = parametersOfLink(String(redirectedUrl).replace(/#.*/s, ''))
  const record = await wallet.vault.take<AuthorizationRecord>(AUTHORIZATIONS, hashSecret(response.state ?? ''))
  if (!record) throw new AutonymError('NONCE_MISMATCH', 'state must be that of a sign-in that this wallet began')
  const { terms, pending } = record
  const connection = connect(wallet, terms)
  const token = await (await connection.client()).oauth.redeem(pending, response, resourceOf(terms))
  return Session.receive(connection, terms, token)
}
