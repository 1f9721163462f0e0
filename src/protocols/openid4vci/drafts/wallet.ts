import { asArray, isObject, type JsonObject } from '../../../core/json.ts'
import {
  type CredentialConfiguration,
  type IssuanceVersion,
  type IssuerMetadata,
  PRE_AUTHORIZED_GRANT,
  type TokenResponse,
} from '../messages.ts'
import { namingOf, OLD_SD_JWT, SD_JWT } from './naming.ts'

// What a wallet reads from an issuer of draft 11, 13 or 15, and what it writes to one. No message states its version.

const objectsIn = (value: unknown): JsonObject[] => asArray(value).filter(isObject)

/** Draft 11 may describe a credential in the offer instead of naming it, so the description stands in for an id. */
function idByContent({ format, types, doctype, vct, credential_definition: definition }: JsonObject): string {
  const defined = isObject(definition) ? (definition.types ?? definition.type ?? definition.vct) : undefined
  return [format, ...asArray(types ?? doctype ?? vct ?? defined)].filter((name) => typeof name === 'string').join(':')
}

export function offerFromDraft(offer: unknown): unknown {
  if (!isObject(offer) || offer.credential_configuration_ids || !Array.isArray(offer.credentials)) return offer
  const grants = isObject(offer.grants) ? { ...offer.grants } : {}
  const grant = grants[PRE_AUTHORIZED_GRANT]
  if (isObject(grant) && grant.user_pin_required === true) grants[PRE_AUTHORIZED_GRANT] = { tx_code: {}, ...grant }
  const ids = offer.credentials.map((entry) => (isObject(entry) ? idByContent(entry) : entry))
  return { ...offer, grants, credential_configuration_ids: ids }
}

function versionOf(metadata: JsonObject): IssuanceVersion {
  const { credential_configurations_supported: supported, nonce_endpoint: nonceEndpoint } = metadata
  if (!isObject(supported)) return Array.isArray(metadata.credentials_supported) ? 'draft-11' : '1.0'
  const anyHas = (test: (configuration: JsonObject) => unknown) => objectsIn(Object.values(supported)).some(test)
  if (metadata.credential_request_encryption || anyHas((one) => one.credential_metadata)) return '1.0'
  if (!anyHas(({ display, claims, format }) => display || claims || format === OLD_SD_JWT)) return '1.0'
  const isRecent = nonceEndpoint || anyHas(({ format, claims }) => format === SD_JWT || Array.isArray(claims))
  return isRecent ? 'draft-15' : 'draft-13'
}

/** Draft 11 has `url` in a logo. */
function displayFromDraft(display: unknown): JsonObject[] | undefined {
  if (display === undefined) return undefined
  return objectsIn(display).map((one) =>
    isObject(one.logo) ? { ...one, logo: { uri: one.logo.url, ...one.logo } } : one,
  )
}

function configurationFromDraft(configuration: unknown): unknown {
  if (!isObject(configuration)) return configuration
  const { format, display, claims, proof_types_supported: proofTypes } = configuration
  const isBound = proofTypes !== undefined || configuration.cryptographic_binding_methods_supported !== undefined
  const suites = configuration.cryptographic_suites_supported
  const algorithms = Array.isArray(suites) && format !== 'ldp_vc' ? suites : ['ES256']
  return {
    ...configuration,
    ...(format === OLD_SD_JWT && { format: SD_JWT }),
    draftFormat: format,
    // Up to draft 13 a key proof is due even where the metadata is silent about it.
    proof_types_supported:
      isObject(proofTypes) || (!isBound && Array.isArray(claims))
        ? proofTypes
        : { jwt: { proof_signing_alg_values_supported: algorithms } },
    credential_metadata: { display: displayFromDraft(display), claims: Array.isArray(claims) ? claims : undefined },
  }
}

export function metadataFromDraft(metadata: JsonObject): JsonObject {
  const detectedVersion = versionOf(metadata)
  if (detectedVersion === '1.0') return { ...metadata, detectedVersion }
  const entries =
    detectedVersion === 'draft-11'
      ? objectsIn(metadata.credentials_supported).flatMap((one) =>
          [idByContent(one), ...asArray(one.id)].map((id) => [id, one]),
        )
      : Object.entries(metadata.credential_configurations_supported as JsonObject)
  return {
    ...(metadata.authorization_server !== undefined && { authorization_servers: [metadata.authorization_server] }),
    ...metadata,
    detectedVersion,
    display: displayFromDraft(metadata.display),
    credential_configurations_supported: Object.fromEntries(
      entries.map(([id, one]) => [id, configurationFromDraft(one)]),
    ),
  }
}

/** Bare metadata looks the same in every version, but only the early drafts put a nonce in the token response. */
export function versionSpoken(issuer: IssuerMetadata, token: TokenResponse): IssuanceVersion {
  const { detectedVersion: version = '1.0' } = issuer
  return version === '1.0' && !issuer.nonce_endpoint && token.c_nonce !== undefined ? 'draft-13' : version
}

/** Draft 11 issuers often publish no authorization server metadata, and name the token endpoint in their own. */
export function serverInDraftMetadata(issuer: IssuerMetadata): JsonObject | undefined {
  const isOwnServer = issuer.detectedVersion !== '1.0' && !issuer.authorization_servers?.length
  return isOwnServer && issuer.token_endpoint ? { ...issuer, issuer: issuer.credential_issuer } : undefined
}

export function txCodeParameter({ detectedVersion }: IssuerMetadata): string {
  return detectedVersion === 'draft-11' ? 'user_pin' : 'tx_code'
}

/** The members that name a configuration in `authorization_details`. */
export function detailsToDraft(id: string, configuration: CredentialConfiguration, issuer: IssuerMetadata): JsonObject {
  return issuer.detectedVersion === 'draft-11' ? namingOf(configuration) : { credential_configuration_id: id }
}

export function requestToDraft(
  request: JsonObject,
  version: IssuanceVersion,
  configuration: () => CredentialConfiguration,
): JsonObject {
  if (version === '1.0') return request
  const { credential_configuration_id: id, proofs, credential_response_encryption: encryption, ...rest } = request
  const [type, list = []] = (isObject(proofs) && Object.entries(proofs)[0]) || []
  const [only, ...others] = asArray(list)
  return {
    ...rest,
    ...(id !== undefined && (version === 'draft-15' ? { credential_configuration_id: id } : namingOf(configuration()))),
    ...(type && others.length === 0 ? { proof: { proof_type: type, [type]: only } } : { proofs }),
    credential_response_encryption: isObject(encryption)
      ? { ...encryption, alg: (encryption.jwk as JsonObject).alg }
      : undefined,
  }
}

export function responseFromDraft(response: JsonObject): JsonObject {
  const { credential, credentials = credential && [credential], acceptance_token: acceptanceToken } = response
  const wrapped = (entry: unknown) => (isObject(entry) && 'credential' in entry ? entry : { credential: entry })
  return {
    transaction_id: acceptanceToken,
    ...response,
    credentials: Array.isArray(credentials) ? credentials.map(wrapped) : credentials,
  }
}

/** Draft 11 sends the transaction as the token of the request, with no body. */
export function deferralToken(version: IssuanceVersion, transactionId: string): JsonObject | undefined {
  return version === 'draft-11' ? { access_token: transactionId, token_type: 'Bearer' } : undefined
}

/** Up to draft 15, "not yet" is an error. */
export function pendingFromDraft({ error, interval }: JsonObject, transactionId: string): JsonObject | undefined {
  return error === 'issuance_pending' ? { transaction_id: transactionId, interval } : undefined
}

/** Up to draft 14, the next nonce comes with the token, a credential or an error. */
export function nonceIn({ c_nonce: nonce }: JsonObject): string | undefined {
  return typeof nonce === 'string' ? nonce : undefined
}
