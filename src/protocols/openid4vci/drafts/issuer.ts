import { asArray, isObject, type JsonObject, setMember } from '../../../core/json.ts'
import { ProtocolError } from '../../errors.ts'
import type { CredentialConfiguration, CredentialResponse, IssuanceVersion, IssuerMetadata } from '../messages.ts'
import { OLD_SD_JWT, SD_JWT } from './naming.ts'

// What an issuer reads from a wallet of draft 13 or 15, and what it writes to one.

export type IssuerVersion = Exclude<IssuanceVersion, 'draft-11'>
export const ISSUER_VERSIONS = ['1.0', 'draft-15', 'draft-13'] as const satisfies IssuerVersion[]

/** One document cannot suit every version, so each draft has an issuer identifier of its own. */
export function identifierFor(url: string, version: IssuerVersion = '1.0'): string {
  return version === '1.0' ? url : `${url}/${version}`
}

/** Draft 13 nests the descriptions of claims by name. */
function claimTree({ credential_metadata: described }: CredentialConfiguration): JsonObject | undefined {
  if (!described?.claims) return undefined
  const tree: JsonObject = {}
  for (const { path, ...description } of described.claims) {
    let branch = tree
    for (const name of path.map(String)) {
      if (!Object.hasOwn(branch, name)) setMember(branch, name, {})
      branch = branch[name] as JsonObject
    }
    Object.assign(branch, description)
  }
  return tree
}

function configurationToDraft(configuration: CredentialConfiguration, version: IssuerVersion, alg: string): JsonObject {
  const { credential_metadata: described, ...rest } = configuration
  // Only later did mdoc name its algorithms by COSE numbers.
  const common = { ...rest, ...(rest.format === 'mso_mdoc' && { credential_signing_alg_values_supported: [alg] }) }
  if (version === 'draft-15') return { ...common, ...described }
  const { format, credential_definition: definition } = rest
  const claims = claimTree(configuration)
  const naming = definition ? { credential_definition: { ...definition, ...claims } } : { claims }
  return { ...common, format: format === SD_JWT ? OLD_SD_JWT : format, display: described?.display, ...naming }
}

export function metadataToDraft(metadata: IssuerMetadata, version: IssuerVersion, alg: string): IssuerMetadata {
  if (version === '1.0') return metadata
  const configurations = Object.entries(metadata.credential_configurations_supported).map(([id, one]) => [
    id,
    configurationToDraft(one as CredentialConfiguration, version, alg),
  ])
  return {
    ...metadata,
    ...(version === 'draft-13' && { nonce_endpoint: undefined, batch_credential_issuance: undefined }),
    credential_request_encryption: undefined,
    credential_configurations_supported: Object.fromEntries(configurations),
  }
}

/** A configuration as a request by format and type has to describe it. */
export interface Nameable {
  id: string
  format: string
  typeId: string
}

/** The id of the configuration that a request or an authorization detail names, in the way of any version. */
export function configurationIdIn(named: JsonObject, candidates: readonly Nameable[]): unknown {
  const { credential_configuration_id: id, format, vct, doctype, types, credential_definition: definition } = named
  if (id !== undefined || typeof format !== 'string') return id
  const names = asArray(vct ?? doctype ?? (isObject(definition) ? definition.type : types))
  const ofFormat = candidates.filter((one) => one.format === (format === OLD_SD_JWT ? SD_JWT : format))
  const found = ofFormat.find(({ typeId }) => names.includes(typeId))
  if (found) return found.id
  const error = ofFormat.length === 0 ? 'unsupported_credential_format' : 'unsupported_credential_type'
  throw new ProtocolError(error, 'the format and type must be those of a credential configuration')
}

/** The old shapes are unambiguous, so they are read at every identifier. */
export function requestFromDraft(request: JsonObject, candidates: readonly Nameable[]): JsonObject {
  const { proof, proofs, credential_identifier: identifier, credential_response_encryption: encryption } = request
  if (proof !== undefined && proofs !== undefined)
    throw new ProtocolError('invalid_credential_request', 'the request must have proof or proofs, not both')
  const type = isObject(proof) && typeof proof.proof_type === 'string' ? proof.proof_type : undefined
  return {
    ...request,
    ...(identifier === undefined && { credential_configuration_id: configurationIdIn(request, candidates) }),
    ...(type && { proofs: { [type]: [(proof as JsonObject)[type]] } }),
    ...(isObject(encryption) &&
      isObject(encryption.jwk) && {
        credential_response_encryption: { ...encryption, jwk: { alg: encryption.alg, ...encryption.jwk } },
      }),
  }
}

type NonceSource = () => Promise<string>

/** Draft 13 has no nonce endpoint: the next nonce rides on other answers. */
export async function draftNonce(version: IssuerVersion, nonce: NonceSource): Promise<JsonObject> {
  return version === 'draft-13' ? { c_nonce: await nonce(), c_nonce_expires_in: 300 } : {}
}

export async function responseToDraft(
  response: CredentialResponse,
  version: IssuerVersion,
  nonce: NonceSource,
): Promise<CredentialResponse> {
  // Draft 14, which has batches, looks like 13.
  if (version !== 'draft-13' || (response.credentials?.length ?? 0) > 1) return response
  const { credentials, ...rest } = response
  return { ...rest, credential: credentials?.[0]?.credential, ...(await draftNonce(version, nonce)) }
}

/** A refusal whose body has more than a code and a description. */
class DraftRefusal extends ProtocolError {
  readonly #more: JsonObject

  constructor(error: string, description: string, more: JsonObject) {
    super(error, description)
    this.#more = more
  }

  override toBody(): { error: string; error_description: string } {
    return { ...super.toBody(), ...this.#more }
  }
}

/** Up to draft 15, "not yet" at the deferred endpoint is an error. */
export function refusePendingInDraft(
  { transaction_id: id, interval }: CredentialResponse,
  version: IssuerVersion,
): void {
  if (id && version !== '1.0') throw new DraftRefusal('issuance_pending', 'no decision has been made yet', { interval })
}

export async function errorToDraft(error: unknown, version: IssuerVersion, nonce: NonceSource): Promise<unknown> {
  if (version === '1.0' || !(error instanceof ProtocolError)) return error
  if (error.error.startsWith('unknown_credential_'))
    return new ProtocolError('unsupported_credential_type', error.description)
  const isAboutProof = version === 'draft-13' && (error.error === 'invalid_proof' || error.error === 'invalid_nonce')
  return isAboutProof ? new DraftRefusal('invalid_proof', error.description, await draftNonce(version, nonce)) : error
}
