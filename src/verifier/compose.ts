import { AutonymError, quote } from '../core/errors.ts'
import { encodeJsonSegment, type JsonObject } from '../core/json.ts'
import { randomToken } from '../core/random.ts'
import { ISSUABLE_FORMATS, issuableFormat } from '../credentials/formats/index.ts'
import { type PresentationDefinition, parseDefinition } from '../credentials/query/exchange/definition.ts'
import { formatMisfit, formatsFor } from '../credentials/query/exchange/formats.ts'
import type { Identity } from '../keys/identity.ts'
import { formatClientId } from '../protocols/openid4vp/client-id.ts'
import { canCarryMdoc } from '../protocols/openid4vp/drafts.ts'
import { createResponseKey } from '../protocols/openid4vp/encryption.ts'
import { haipBreach } from '../protocols/openid4vp/haip.ts'
import { isEncrypted, type PresentationRequest } from '../protocols/openid4vp/messages.ts'
import { transactionsOf } from '../protocols/openid4vp/transaction-data.ts'
import { identifierUnder } from './client.ts'
import type { VerifierOptions } from './options.ts'
import type { Plan } from './plan.ts'
import { type RequestRecord, VERIFIER_PATHS } from './records.ts'
import { withSignIn } from './sign-in.ts'

/** A wallet holds these clients to a response URI that it knows, so theirs is the same for every request. */
const WITH_FIXED_URI = ['redirect_uri', 'pre-registered', 'verifier_attestation']

type Composed = Omit<RequestRecord, 'trustedIssuers' | 'expiresAt'>

export async function composeRequest(
  plan: Plan,
  handle: string,
  identity: Identity,
  settings: VerifierOptions,
): Promise<Composed> {
  const { clientIdPrefix: prefix, version, origin, display, redirectUri, tokens } = plan
  const isSigned = prefix !== 'redirect_uri' && prefix !== 'origin'
  const responseUri = settings.url + VERIFIER_PATHS.response + (WITH_FIXED_URI.includes(prefix) ? '' : `/${handle}`)
  const id = await identifierUnder(prefix, { ...settings, identity, destination: origin ?? responseUri })
  const encryption =
    isEncrypted(plan.responseMode) && plan.responseType !== 'code' ? await createResponseKey(handle) : undefined
  const definition =
    plan.presentation_definition && (await parseDefinition(plan.presentation_definition, { strict: true }))
  const plain: PresentationRequest = {
    client_id: version !== '1.0' && prefix === 'decentralized_identifier' ? id : formatClientId({ prefix, id }),
    response_type: 'vp_token',
    response_mode: plan.responseMode,
    ...(origin
      ? isSigned && { expected_origins: [origin] }
      : { response_uri: responseUri, state: handle + randomToken(16) }),
    nonce: randomToken(24),
    dcql_query: plan.dcql_query,
    presentation_definition: definition,
    transaction_data: plan.transactionData?.map(encodeJsonSegment),
    verifier_info: plan.verifierInfo,
    client_metadata: {
      client_name: display?.name,
      logo_uri: display?.logo,
      vp_formats_supported: formatsSupportedFor(plan, definition),
      ...encryption?.metadata,
    },
  }
  const { request, signIn } = withSignIn(plain, plan)
  transactionsOf(request)
  const sent = {
    request,
    version,
    prefix,
    isByReference: plan.delivery !== 'value',
    certificates: identity.certificates,
  }
  const breach = settings.haip && (await haipBreach(sent))
  if (breach) throw new AutonymError('INVALID_ARGUMENT', `HAIP 1.0 demands ${breach}`)
  const signerId = isSigned ? identity.id : undefined
  return { request, version, signerId, responseKey: encryption?.key, origin, redirectUri, tokens, signIn }
}

/** A format that could never verify is refused now, not later. */
function formatsSupportedFor(plan: Plan, definition?: PresentationDefinition): Record<string, JsonObject> | undefined {
  const formats = definition
    ? formatsOfDefinition(definition, plan)
    : (plan.dcql_query?.credentials ?? []).map(({ format }) => format)
  if (formats.length === 0) return undefined
  if (formats.includes('mso_mdoc') && !canCarryMdoc(plan.version, plan.responseMode)) {
    throw new AutonymError('INVALID_ARGUMENT', 'under draft 24, mso_mdoc needs the responseMode direct_post.jwt')
  }
  return Object.fromEntries(formats.map((format) => [format, issuableFormat(format).profile.supported]))
}

function formatsOfDefinition(definition: PresentationDefinition, { version, responseMode }: Plan): string[] {
  const usable = (name: string): boolean => name !== 'mso_mdoc' || canCarryMdoc(version, responseMode)
  return definition.input_descriptors.flatMap((descriptor) => {
    const named = formatsFor(definition, descriptor)
    const known = ISSUABLE_FORMATS.map(({ name }) => name).filter((name) => !formatMisfit(named, name))
    if (known.length > 0) return known.some(usable) ? known.filter(usable) : known
    throw new AutonymError('UNKNOWN_FORMAT', `the input descriptor ${quote(descriptor.id)} names no known format`)
  })
}
