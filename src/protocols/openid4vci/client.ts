import { AutonymError, quote } from '../../core/errors.ts'
import type { NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import { parseWith } from '../../core/schema.ts'
import type { Secured } from '../../credentials/format.ts'
import { ProtocolError } from '../errors.ts'
import { postForJson } from '../http.ts'
import {
  credentialResponseSchema,
  type IssuerMetadata,
  nonceResponseSchema,
  PRE_AUTHORIZED_GRANT,
  type ServerMetadata,
  type TokenResponse,
  tokenResponseSchema,
} from './messages.ts'

/** §6.1 */
export async function redeemPreAuthorizedCode(
  server: ServerMetadata,
  { code, txCode }: { code: string; txCode?: string },
  network: NetworkOptions = {},
): Promise<TokenResponse> {
  const form = { grant_type: PRE_AUTHORIZED_GRANT, 'pre-authorized_code': code, tx_code: txCode }
  const answer = await postForJson(server.token_endpoint, 'the token endpoint', { form }, network)
  const token = parseWith(tokenResponseSchema, answer, 'the token response')
  if (token.token_type.toLowerCase() === 'bearer') return token
  throw new AutonymError('UNSUPPORTED', `token_type must be Bearer, not ${quote(token.token_type)}`)
}

/** §7. Undefined for an issuer that has no nonce endpoint. */
export async function requestNonce(issuer: IssuerMetadata, network: NetworkOptions = {}): Promise<string | undefined> {
  if (!issuer.nonce_endpoint) return undefined
  const answer = await postForJson(issuer.nonce_endpoint, 'the nonce endpoint', {}, network)
  return parseWith(nonceResponseSchema, answer, 'the nonce response').c_nonce
}

export type CredentialReference = { credential_configuration_id: string } | { credential_identifier: string }

/** §8.2: where the token response gives identifiers for a configuration, they replace its id. */
export function referencesFor(token: TokenResponse, configurationId: string): CredentialReference[] {
  const identifiers = (token.authorization_details ?? [])
    .filter(
      (details) => details.type === 'openid_credential' && details.credential_configuration_id === configurationId,
    )
    .flatMap((details) => details.credential_identifiers ?? [])
  if (identifiers.length === 0) return [{ credential_configuration_id: configurationId }]
  return identifiers.map((identifier) => ({ credential_identifier: identifier }))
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
  const send = async () => {
    const proofs = prove && { jwt: [await prove(await requestNonce(issuer, network))] }
    const content = { json: { ...reference, proofs }, headers: { authorization: `Bearer ${token.access_token}` } }
    return postForJson(issuer.credential_endpoint, 'the credential endpoint', content, network)
  }
  const answer = await send().catch((error: unknown) => {
    if (error instanceof ProtocolError && error.error === 'invalid_nonce') return send()
    throw error
  })
  if (answer.transaction_id !== undefined)
    throw new AutonymError('UNSUPPORTED', 'the issuer defers issuance, which is not supported')
  return parseWith(credentialResponseSchema, answer, 'the credential response').credentials.map(
    ({ credential }) => credential,
  )
}
