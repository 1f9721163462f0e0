import { AutonymError, quote } from '../../core/errors.ts'
import type { NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import type { JsonObject } from '../../core/json.ts'
import { parseWith } from '../../core/schema.ts'
import { parseDefinition } from '../../credentials/query/exchange/definition.ts'
import { ProtocolError } from '../errors.ts'
import { isSiopRequest, readSiopRequest, type SiopRequest } from '../siop/request.ts'
import { contentFromDraft, siopBesideDcql } from './drafts.ts'
import { encryptionFor } from './encryption.ts'
import {
  type ClientMetadata,
  isBrowserMode,
  type PresentationRequest,
  requestSchema,
  type Version,
} from './messages.ts'

interface Reading {
  version: Version
  isObject: boolean
  /** The metadata of a pre-registered client. */
  registered?: ClientMetadata
  /** The wallet's own issuer identifier. */
  issuer?: string
}

/** What the request of an authenticated client asks for: credentials, an ID token or both. */
export async function readContent(
  sent: JsonObject,
  { version, ...reading }: Reading,
  network: NetworkOptions,
): Promise<{ request: PresentationRequest; siop?: SiopRequest }> {
  const siop = isSiopRequest(sent) ? await readSiopRequest(siopBesideDcql(sent), { ...network, ...reading }) : undefined
  checkResponseType(siop?.responseType ?? sent.response_type, sent, reading)
  if (reading.registered && sent.client_metadata !== undefined) {
    throw new ProtocolError('invalid_client', 'a client with registered metadata must not send client_metadata')
  }
  const metadata = siop?.metadata ?? reading.registered
  const given = metadata ? { ...sent, client_metadata: metadata, client_metadata_uri: undefined } : sent
  const members =
    version === '1.0' ? { ...given, presentation_definition: undefined } : await contentFromDraft(given, network)
  const request = parseWith(requestSchema, siop ? withSiop(members, siop) : members, 'the request')
  await checkQuery(request)
  // §8.2
  if (request.response_uri && request.redirect_uri) {
    throw new AutonymError('MALFORMED', 'the request must not have redirect_uri beside response_uri')
  }
  encryptionFor(request)
  return { request, siop }
}

function checkResponseType(type: unknown, members: JsonObject, { issuer }: Pick<Reading, 'issuer'>): void {
  const mode = String(members.response_mode)
  const isOffered = isSiopRequest(members) && !isBrowserMode(mode) && (type !== 'code' || issuer !== undefined)
  if (type !== 'vp_token' && !isOffered) {
    throw new ProtocolError('unsupported_response_type', `the wallet does not answer with ${quote(type)} here`)
  }
  // A query reaches logs and Referer headers.
  if (mode === 'query' && type !== 'code') throw new AutonymError('MALFORMED', 'tokens must not be sent in a query')
}

/** §8: no credential goes with a bare `id_token`, unless the request asks in the older way, through `claims`. */
function withSiop(members: JsonObject, { responseType, olderVpToken }: SiopRequest): JsonObject {
  const query = { dcql_query: undefined, presentation_definition: olderVpToken?.presentation_definition }
  return { ...members, response_type: responseType, ...((olderVpToken || responseType === 'id_token') && query) }
}

async function checkQuery(request: PresentationRequest): Promise<void> {
  const { response_type: type, dcql_query: query, presentation_definition: definition } = request
  const count = [query, definition].filter((one) => one !== undefined).length
  if (count > 1 || (count === 0 && type.includes('vp_token'))) {
    throw new AutonymError('MALFORMED', 'the request must have either dcql_query or presentation_definition')
  }
  if (definition !== undefined) request.presentation_definition = await parseDefinition(definition)
}
