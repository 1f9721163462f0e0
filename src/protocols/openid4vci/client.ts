import { AutonymError } from '../../core/errors.ts'
import type { NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import type { Secured } from '../../credentials/format.ts'
import { Channel } from '../oauth/channel.ts'
import { OAuthClient } from '../oauth/client.ts'
import { CredentialExchange, type CredentialReference, fetchNonce } from './exchange.ts'
import {
  CREDENTIAL_DETAILS,
  type IssuerMetadata,
  PRE_AUTHORIZED_GRANT,
  type ServerMetadata,
  type TokenResponse,
} from './messages.ts'

// The plain flow, one call for each step. OAuthClient and CredentialExchange do the rest of the protocol.

/** §6.1 */
export function redeemPreAuthorizedCode(
  server: ServerMetadata,
  { code, txCode }: { code: string; txCode?: string },
  network: NetworkOptions = {},
): Promise<TokenResponse> {
  const form = { grant_type: PRE_AUTHORIZED_GRANT, 'pre-authorized_code': code, tx_code: txCode }
  return new OAuthClient(server, new Channel(network)).token(form)
}

/** §7. Undefined for an issuer that has no nonce endpoint. */
export function requestNonce(issuer: IssuerMetadata, network: NetworkOptions = {}): Promise<string | undefined> {
  return fetchNonce(issuer, new Channel(network))
}

/** §8.2: where the token response gives identifiers for a configuration, they replace its id. */
export function referencesFor(token: TokenResponse, configurationId: string): CredentialReference[] {
  const identifiers = (token.authorization_details ?? [])
    .filter((details) => details.type === CREDENTIAL_DETAILS && details.credential_configuration_id === configurationId)
    .flatMap((details) => details.credential_identifiers ?? [])
  if (identifiers.length === 0) return [{ credential_configuration_id: configurationId }]
  return identifiers.slice(0, 32).map((identifier) => ({ credential_identifier: identifier }))
}

export interface CredentialRequestOptions {
  token: TokenResponse
  reference: CredentialReference
  /** Makes a key proof over a nonce. Absent for a credential that is bound to no key. */
  prove?: (nonce: string | undefined) => Promise<string>
}

/** §8. A stale nonce is replaced once. */
export async function requestCredentials(
  issuer: IssuerMetadata,
  { token, reference, prove }: CredentialRequestOptions,
  network: NetworkOptions = {},
): Promise<Secured[]> {
  const exchange = new CredentialExchange(issuer, new Channel(network), token)
  const { credentials } = await exchange.request(reference, prove && (async (nonce) => ({ jwt: [await prove(nonce)] })))
  if (!credentials) throw new AutonymError('UNSUPPORTED', 'the issuer defers issuance; use a CredentialExchange')
  return credentials.map(({ credential }) => credential)
}
