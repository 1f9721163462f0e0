import { decodeUtf8 } from '../../core/bytes.ts'
import { AutonymError, quote } from '../../core/errors.ts'
import { fetchJson, fetchResource, type NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import { type JsonObject, ownMember } from '../../core/json.ts'
import { parseWith } from '../../core/schema.ts'
import { epochSeconds } from '../../core/time.ts'
import type { Identity } from '../../keys/identity.ts'
import { checkIdentifier, discoverServer, fetchFirst, metadataUrls } from '../oauth/discovery.ts'
import { type SignerTrust, signStatement, verifyStatement } from '../oauth/trusted-signer.ts'
import { metadataFromDraft } from './drafts/wallet.ts'
import {
  type CredentialConfiguration,
  configurationSchema,
  type IssuerMetadata,
  issuerMetadataSchema,
  type ServerMetadata,
} from './messages.ts'

export const ISSUER_METADATA = 'openid-credential-issuer'
const SUBJECT = 'the issuer metadata'
const SIGNED_TYPE = 'openidvci-issuer-metadata+jwt'
const SIGNED_SECONDS = 24 * 3600
const MAX_SERVERS = 8

/** Reads the metadata of 1.0 or of a draft, and gives it in the form of 1.0. */
export function parseIssuerMetadata(value: JsonObject): IssuerMetadata {
  return parseWith(issuerMetadataSchema, metadataFromDraft(value), SUBJECT)
}

/** §12.2.2. With `signedBy`, only metadata that one of those signed is taken. */
export async function fetchIssuerMetadata(
  issuer: string,
  network: NetworkOptions = {},
  signedBy?: SignerTrust,
): Promise<IssuerMetadata> {
  const fetchSigned = async (url: string, trust: SignerTrust): Promise<JsonObject> => {
    const { body, headers } = await fetchResource(url, SUBJECT, { headers: { accept: 'application/jwt' } }, network)
    if (!headers['content-type']?.startsWith('application/jwt'))
      throw new AutonymError('UNTRUSTED_ISSUER', `${SUBJECT} must be signed, and is not`)
    return verifySignedMetadata(decodeUtf8(body, SUBJECT).trim(), issuer, { ...trust, network })
  }
  const found = await fetchFirst(metadataUrls(issuer, ISSUER_METADATA), (url) =>
    signedBy ? fetchSigned(url, signedBy) : fetchJson(url, SUBJECT, network),
  )
  const metadata = parseIssuerMetadata(found)
  checkIdentifier('credential_issuer', metadata.credential_issuer, issuer)
  return metadata
}

/** §12.2.3 */
export function signMetadata(metadata: JsonObject, identity: Identity): Promise<string> {
  const iat = epochSeconds()
  const claims = { ...metadata, sub: String(metadata.credential_issuer), iat, exp: iat + SIGNED_SECONDS }
  return signStatement(claims, SIGNED_TYPE, identity)
}

export async function verifySignedMetadata(token: string, issuer: string, trust: SignerTrust): Promise<JsonObject> {
  const { payload } = await verifyStatement(token, SIGNED_TYPE, SUBJECT, trust)
  checkIdentifier('sub', payload.sub, issuer)
  if (payload.iat === undefined) throw new AutonymError('MALFORMED', `${SUBJECT} must have an iat`)
  return payload
}

/**
 * @param named the authorization server that an offer names, which must be one that the issuer lists (§4.1.1).
 * @param grantType picks among several servers where none is named (§12.2.4).
 */
export async function fetchServerMetadata(
  issuer: IssuerMetadata,
  named: string | undefined,
  network: NetworkOptions = {},
  grantType?: string,
): Promise<ServerMetadata> {
  const listed = issuer.authorization_servers ?? []
  if (named !== undefined && !listed.includes(named) && named !== issuer.credential_issuer) {
    throw new AutonymError('MALFORMED', `the authorization_server ${quote(named)} is not one that the issuer lists`)
  }
  const first = await discoverServer(named ?? listed[0] ?? issuer.credential_issuer, network)
  // RFC 8414 §2 gives the default.
  const fits = ({ grant_types_supported: types = ['authorization_code'] }: ServerMetadata): boolean =>
    grantType === undefined || types.includes(grantType)
  if (named !== undefined || fits(first)) return first
  for (const server of listed.slice(1, MAX_SERVERS)) {
    const other = await discoverServer(server, network)
    if (fits(other)) return other
  }
  return first
}

export function configurationOf(metadata: IssuerMetadata, id: string): CredentialConfiguration {
  const configuration = ownMember(metadata.credential_configurations_supported, id)
  if (!configuration)
    throw new AutonymError('NOT_FOUND', `the issuer metadata does not describe the offered ${quote(id)}`)
  return parseWith(configurationSchema, configuration, `the credential configuration ${quote(id)}`)
}
