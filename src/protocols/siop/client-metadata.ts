import { z } from 'zod'
import { AutonymError } from '../../core/errors.ts'
import { fetchJson, type NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import { asArray, asText, isObject, type JsonObject, parseJson } from '../../core/json.ts'
import { parseWith } from '../../core/schema.ts'
import { ProtocolError } from '../errors.ts'

export const namesSchema = z.array(z.string().max(2048)).min(1).max(256)

const clientMetadataSchema = z.looseObject({
  subject_syntax_types_supported: namesSchema,
  id_token_signed_response_alg: z.string().optional(),
  /** Not registered for clients, but deployed ones offer a choice with it. */
  id_token_signing_alg_values_supported: namesSchema.optional(),
  redirect_uris: namesSchema.optional(),
  client_name: z.string().optional().catch(undefined),
  logo_uri: z.string().optional().catch(undefined),
})

export type ClientMetadata = z.infer<typeof clientMetadataSchema>

const ERRORS = {
  value: ['client_metadata_value_not_supported', 'registration_value_not_supported'],
  uri: ['invalid_client_metadata_uri', 'invalid_registration_uri'],
  object: ['invalid_client_metadata_object', 'invalid_registration_object'],
} as const

/** A client that speaks of `registration` knows the errors by that name. */
export function metadataError(kind: keyof typeof ERRORS, isOlder: boolean | undefined, text: string): ProtocolError {
  return new ProtocolError(ERRORS[kind][isOlder ? 1 : 0], text)
}

const PARAMETERS = ['client_metadata', 'client_metadata_uri', 'registration', 'registration_uri']

/** The client's metadata, from the one parameter that carries it or else from its registration. */
export async function readClientMetadata(
  members: JsonObject,
  registered: JsonObject | undefined,
  network: NetworkOptions,
): Promise<{ metadata?: ClientMetadata; isOlder: boolean }> {
  const given = PARAMETERS.filter((name) => members[name] !== undefined)
  const [name] = given
  if (name && registered) throw new ProtocolError('invalid_client', `a pre-registered client must not send ${name}`)
  // Clients that serve wallets of several drafts send both generations.
  if (name && given.includes(`${name}_uri`)) {
    throw new ProtocolError('invalid_request', `${name} and ${name}_uri exclude each other`)
  }
  const isOlder = name?.startsWith('registration') ?? false
  if (!name && !registered) return { isOlder }
  const kind = name?.endsWith('_uri') ? 'uri' : 'object'
  let metadata: ClientMetadata
  try {
    let value = name ? members[name] : registered
    if (kind === 'uri') value = await fetchJson(asText(value), 'the client metadata', network)
    else if (typeof value === 'string') value = parseJson(value, 'the client metadata')
    metadata = parseWith(clientMetadataSchema, fromFirstDrafts(value), name ?? 'the registered metadata')
  } catch (error) {
    if (!(error instanceof AutonymError)) throw error
    // How a fetch failed would tell the client about the wallet's network.
    throw metadataError(kind, isOlder, kind === 'uri' ? `${name} must lead to valid metadata` : error.message)
  }
  if (metadata.id_token_encrypted_response_alg !== undefined) {
    throw metadataError('value', isOlder, 'id_token_encrypted_response_alg is not supported')
  }
  return { metadata, isOlder }
}

/** The first drafts list kinds of subject and DID methods apart. */
function fromFirstDrafts(value: unknown): unknown {
  if (!isObject(value) || value.subject_syntax_types_supported !== undefined) return value
  const types = asArray(value.subject_identifier_types_supported ?? value.subject_identifiers_supported).flatMap(
    (kind) => (kind === 'jkt' ? 'urn:ietf:params:oauth:jwk-thumbprint' : (value.did_methods_supported ?? kind)),
  )
  return types.length > 0 ? { ...value, subject_syntax_types_supported: types } : value
}
