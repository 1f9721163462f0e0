import { AutonymError, hasCode, quote } from '../../core/errors.ts'
import { fetchJson, type NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import { appendedWellKnownUrl, wellKnownUrl } from '../../core/fetch/well-known.ts'
import { type JsonObject, ownMember } from '../../core/json.ts'
import { parseWith } from '../../core/schema.ts'
import {
  type CredentialConfiguration,
  configurationSchema,
  type IssuerMetadata,
  issuerMetadataSchema,
  type ServerMetadata,
  serverMetadataSchema,
} from './messages.ts'

export const ISSUER_METADATA = 'openid-credential-issuer'
export const SERVER_METADATA = 'oauth-authorization-server'

/** The place that 1.0 defines, then the one that earlier drafts used. */
export function metadataUrls(identifier: string, name: string): string[] {
  return [...new Set([wellKnownUrl(identifier, name), appendedWellKnownUrl(identifier, name)])]
}

/** Servers answer an unknown path with anything from 404 to a login page, so each of those moves on to the next URL. */
async function fetchFirst(urls: string[], subject: string, network: NetworkOptions): Promise<JsonObject> {
  let firstFailure: unknown
  for (const url of urls) {
    try {
      return await fetchJson(url, subject, network)
    } catch (error) {
      const wasAnswered = hasCode(error, 'NOT_FOUND', 'FETCH_FAILED', 'MALFORMED') && error.cause === undefined
      if (!wasAnswered) throw error
      firstFailure ??= error
    }
  }
  throw firstFailure
}

function checkIdentifier(member: string, found: string, expected: string): void {
  if (found === expected) return
  throw new AutonymError('MALFORMED', `${member} in the metadata must be ${quote(expected)}, not ${quote(found)}`)
}

/** §12.2.2 */
export async function fetchIssuerMetadata(issuer: string, network: NetworkOptions = {}): Promise<IssuerMetadata> {
  const subject = 'the issuer metadata'
  const metadata = parseWith(
    issuerMetadataSchema,
    await fetchFirst(metadataUrls(issuer, ISSUER_METADATA), subject, network),
    subject,
  )
  checkIdentifier('credential_issuer', metadata.credential_issuer, issuer)
  return metadata
}

/** @param named the authorization server that an offer names, which must be one that the issuer lists (§4.1.1). */
export async function fetchServerMetadata(
  issuer: IssuerMetadata,
  named: string | undefined,
  network: NetworkOptions = {},
): Promise<ServerMetadata> {
  const servers = issuer.authorization_servers ?? []
  const server = named ?? servers[0] ?? issuer.credential_issuer
  if (!servers.includes(server) && server !== issuer.credential_issuer) {
    throw new AutonymError('MALFORMED', `the authorization_server ${quote(server)} is not one that the issuer lists`)
  }
  const subject = 'the authorization server metadata'
  const urls = [...metadataUrls(server, SERVER_METADATA), appendedWellKnownUrl(server, 'openid-configuration')]
  const metadata = parseWith(serverMetadataSchema, await fetchFirst(urls, subject, network), subject)
  checkIdentifier('issuer', metadata.issuer, server)
  return metadata
}

export function configurationOf(metadata: IssuerMetadata, id: string): CredentialConfiguration {
  const configuration = ownMember(metadata.credential_configurations_supported, id)
  if (!configuration)
    throw new AutonymError('NOT_FOUND', `the issuer metadata does not describe the offered ${quote(id)}`)
  return parseWith(configurationSchema, configuration, `the credential configuration ${quote(id)}`)
}
