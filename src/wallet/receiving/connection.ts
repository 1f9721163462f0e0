import { AutonymError } from '../../core/errors.ts'
import { parseWith } from '../../core/schema.ts'
import { issuableFormat } from '../../credentials/formats/index.ts'
import { ProtocolError } from '../../protocols/errors.ts'
import { Channel } from '../../protocols/oauth/channel.ts'
import { OAuthClient } from '../../protocols/oauth/client.ts'
import { type ServerMetadata, serverMetadataSchema } from '../../protocols/oauth/messages.ts'
import { ATTESTATION_METHOD, attestedClientId } from '../../protocols/oauth/wallet-attestation.ts'
import { serverInDraftMetadata } from '../../protocols/openid4vci/drafts/wallet.ts'
import { type EncryptionPlan, planEncryption } from '../../protocols/openid4vci/encryption.ts'
import { PRE_AUTHORIZED_GRANT } from '../../protocols/openid4vci/messages.ts'
import { configurationOf, fetchServerMetadata } from '../../protocols/openid4vci/metadata.ts'
import { optionsForLink, type WalletContext } from '../context.ts'
import { freshHolderKey, type KeyPlace } from '../keyring.ts'
import type { OfferPreview } from './offer.ts'
import type { AuthorizationOptions } from './options.ts'
import { newHolderKeys } from './proofs.ts'

const DEFAULT_CLIENT_ID = 'autonym'
const MAX_BATCH = 100

/** All that the wallet settles about an issuer before it spends a code. It is plain data, to be stored. */
export interface Terms extends Pick<OfferPreview, 'issuer' | 'credentials' | 'metadata' | 'source'> {
  server: ServerMetadata
  account: number
  batch: number
  encryption: EncryptionPlan
  clientId?: string
  dpopKey?: KeyPlace
  /** The key for wallet attestations. */
  instanceKey?: KeyPlace
}

export interface Connection {
  /** The wallet, with the local access that the link gave it. */
  wallet: WalletContext
  channel: Channel
  /** Asks the provider for an attestation, where one is due. */
  client(): Promise<{ oauth: OAuthClient; clientId?: string }>
}

export function connect(wallet: WalletContext, terms: Terms): Connection {
  const { keyring } = wallet
  const options = optionsForLink(wallet.options, terms.source)
  const channel = new Channel(options, terms.dpopKey && keyring.signer(terms.dpopKey))
  async function client() {
    const signer = terms.instanceKey && keyring.signer(terms.instanceKey)
    const attestation = signer && (await options.provider?.attestWallet?.(signer.publicJwk))
    const instance = signer && attestation ? { signer, attestation } : undefined
    const clientId = instance ? attestedClientId(instance.attestation) : terms.clientId
    return { oauth: new OAuthClient(terms.server, channel, { clientId, instance }), clientId }
  }
  return { wallet: { ...wallet, options }, channel, client }
}

/** Takes a step as a client. Some servers demand an attestation without saying so in their metadata. */
export async function asClient<T>(
  wallet: WalletContext,
  terms: Terms,
  step: (oauth: OAuthClient) => Promise<T>,
): Promise<{ result: T; connection: Connection; terms: Terms }> {
  const connection = connect(wallet, terms)
  const { oauth, clientId } = await connection.client()
  try {
    return { result: await step(oauth), connection, terms: { ...terms, clientId } }
  } catch (error) {
    const isUnknownClient = error instanceof ProtocolError && error.error === 'invalid_client'
    if (!isUnknownClient || terms.instanceKey || !wallet.options.provider?.attestWallet) throw error
    return asClient(wallet, { ...terms, instanceKey: freshHolderKey(terms.account, ['ES256']) }, step)
  }
}

/** A code works once, so whatever could make us give up is tried here, before it is spent. */
export async function settleTerms(
  wallet: WalletContext,
  preview: OfferPreview,
  choices: AuthorizationOptions,
): Promise<Terms> {
  const { issuer, credentials, metadata, source, signIn } = preview
  const { batch = 1 } = choices
  if (!Number.isInteger(batch) || batch < 1 || batch > MAX_BATCH)
    throw new AutonymError('INVALID_ARGUMENT', `batch must be a whole number from 1 to ${MAX_BATCH}`)
  const account = await wallet.accounts.indexOf(choices.account)
  for (const { id, format } of credentials) {
    issuableFormat(format)
    newHolderKeys(wallet, account, configurationOf(metadata, id), 1)
  }
  const server = await serverOf(wallet, preview)
  if (wallet.options.haip) checkHaip(preview, server)
  const { provider, clientId = DEFAULT_CLIENT_ID } = wallet.options
  const { token_endpoint_auth_methods_supported: methods = [], dpop_signing_alg_values_supported: dpop } = server
  const mustAttest = wallet.options.haip || methods.join() === ATTESTATION_METHOD
  if (mustAttest && !provider?.attestWallet)
    throw new AutonymError('UNSUPPORTED', 'a wallet attestation is due, and this wallet has no provider for one')
  const isAttested = mustAttest || (methods.includes(ATTESTATION_METHOD) && provider?.attestWallet !== undefined)
  return {
    issuer,
    credentials,
    metadata,
    source,
    server,
    account,
    batch: Math.min(batch, metadata.batch_credential_issuance?.batch_size ?? 1),
    encryption: await planEncryption(metadata),
    // §12.3: a server that is silent about anonymous access may still have it, and a made-up client_id can only harm.
    clientId:
      signIn || server['pre-authorized_grant_anonymous_access_supported'] === false
        ? clientId
        : wallet.options.clientId,
    dpopKey: dpop?.length ? freshHolderKey(account, dpop) : undefined,
    instanceKey: isAttested ? freshHolderKey(account, ['ES256']) : undefined,
  }
}

async function serverOf(
  { options }: WalletContext,
  { offer, metadata, source, signIn }: OfferPreview,
): Promise<ServerMetadata> {
  const type = signIn ? 'authorization_code' : PRE_AUTHORIZED_GRANT
  try {
    return await fetchServerMetadata(
      metadata,
      offer.grants?.[type]?.authorization_server,
      optionsForLink(options, source),
      type,
    )
  } catch (error) {
    const inline = serverInDraftMetadata(metadata)
    if (!inline) throw error
    return parseWith(serverMetadataSchema, inline, 'the issuer metadata')
  }
}

/** HAIP 1.0 §4 */
function checkHaip({ metadata, credentials, signIn }: OfferPreview, server: ServerMetadata): void {
  const configurations = credentials.map(({ id }) => configurationOf(metadata, id))
  const demands: [isMet: unknown, what: string][] = [
    [metadata.detectedVersion === '1.0', 'OpenID4VCI 1.0'],
    [configurations.every(({ format }) => format === 'dc+sd-jwt' || format === 'mso_mdoc'), 'dc+sd-jwt or mso_mdoc'],
    [configurations.every(({ scope }) => scope), 'a scope for each configuration'],
    [metadata.nonce_endpoint || !configurations.some((one) => one.proof_types_supported), 'a nonce endpoint'],
    [server.dpop_signing_alg_values_supported?.length, 'DPoP'],
    [!signIn || server.pushed_authorization_request_endpoint, 'pushed authorization requests'],
    [!signIn || server.authorization_response_iss_parameter_supported, 'iss in the authorization response'],
  ]
  const lacking = demands.filter(([isMet]) => !isMet).map(([, what]) => what)
  if (lacking.length > 0)
    throw new AutonymError('UNSUPPORTED', `HAIP demands what the issuer lacks: ${lacking.join(', ')}`)
}
