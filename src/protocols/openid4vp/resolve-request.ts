import { AutonymError, quote } from '../../core/errors.ts'
import { checkUrl } from '../../core/fetch/addresses.ts'
import { localAccess } from '../../core/fetch/guarded-fetch.ts'
import { asText, isStringArray, type JsonObject, ownMember } from '../../core/json.ts'
import { parseWith } from '../../core/schema.ts'
import type { ClockOptions } from '../../core/time.ts'
import type { Resolvable, ResolveOptions } from '../../did/resolution.ts'
import { firstSuccess } from '../../jose/json-form.ts'
import { checkTimes, checkType, typeOf } from '../../jose/jwt.ts'
import { ProtocolError } from '../errors.ts'
import { isSiopRequest, type SiopRequest } from '../siop/request.ts'
import { authenticateClient, type Client, type VerifierTrust } from './authenticate.ts'
import { type ClientId, parseClientId } from './client-id.ts'
import { readContent } from './content.ts'
import { type BrowserRequest, type Delivered, deliveredByBrowser, deliveredByLink, sourceOfLink } from './delivery.ts'
import { draftClientId, envelopeFromDraft, versionOf } from './drafts.ts'
import { haipBreach } from './haip.ts'
import {
  destinationOf,
  type Envelope,
  envelopeSchema,
  isBrowserMode,
  isPosted,
  type PresentationRequest,
  REQUEST_OBJECT_TYPE,
  type Version,
} from './messages.ts'
import { reportable } from './refusal.ts'

const SUBJECT = 'the request object'

export interface ResolvedRequest {
  /** In the form of 1.0, whatever was sent. `client_id` is as it was sent. */
  request: PresentationRequest
  version: Version
  client: Client
  isSigned: boolean
  /** The DID that signed the request. */
  signedBy?: string
  /** The page that asked, over the Digital Credentials API. */
  origin?: string
  /** Set where the request asks for an ID token. */
  siop?: SiopRequest
}

export interface ResolveRequestOptions extends ResolveOptions, ClockOptions {
  resolver?: Resolvable
  trustedVerifiers?: VerifierTrust
  /** Refuses a request that does not meet HAIP 1.0. */
  haip?: boolean
  /** The issuer in the wallet's published provider metadata. Without it the code flow of SIOPv2 is refused. */
  providerIssuer?: string
}

/** A link, or what the Digital Credentials API hands a wallet, with the origin that the platform vouches for. */
export type IncomingRequest = string | (BrowserRequest & { origin: string })

/** Gets a request and checks who sent it. A fault that the verifier can be told of is a RefusedRequest. */
export async function resolveRequest(
  incoming: IncomingRequest,
  options: ResolveRequestOptions = {},
): Promise<ResolvedRequest> {
  if (typeof incoming !== 'object' || incoming === null) {
    return resolveDelivered(await deliveredByLink(incoming, options), { source: sourceOfLink(incoming) }, options)
  }
  const { origin } = incoming
  if (typeof origin !== 'string' || origin === '') {
    throw new AutonymError('INVALID_ARGUMENT', 'origin must be that of the page, as the platform gives it')
  }
  return firstSuccess(deliveredByBrowser(incoming), (one) => resolveDelivered(one, { origin }, options), 'UNAUTHORIZED')
}

async function resolveDelivered(
  delivered: Delivered,
  { origin, source }: { origin?: string; source?: string },
  options: ResolveRequestOptions,
): Promise<ResolvedRequest> {
  const { resolver, now, leewaySeconds, trustedVerifiers, haip, providerIssuer, ...resolveOptions } = options
  const { object, isByReference = false } = delivered
  const version = origin ? '1.0' : versionOf(delivered.members)
  const isPage = origin !== undefined && !object
  const clientId = isPage ? { prefix: 'origin', id: origin } : clientIdOf(delivered.members, version)
  const members = withDefaults(delivered.members, clientId, version, isPage)
  const envelope = readEnvelope(members, origin, options)

  // Drafts before 24 did not prescribe the type.
  if (object && (version === '1.0' || (typeOf(object.header) ?? 'jwt') !== 'jwt')) {
    checkType(object.header, REQUEST_OBJECT_TYPE, SUBJECT)
  }
  const signature = clientId.prefix === 'redirect_uri' && object?.header.alg === 'none' ? undefined : object
  const claimant = { ...clientId, signature, destination: destinationOf(envelope) }
  const trust = { ...trustedVerifiers, resolver, resolveOptions, now, leewaySeconds }
  const client = isPage ? clientId : await authenticateClient(claimant, trust)
  if (object) checkTimes(members, SUBJECT, { now, leewaySeconds })

  return reportable(envelope, source, async () => {
    if (origin && object) checkExpectedOrigin(members.expected_origins, origin)
    const registered =
      client.prefix === 'pre-registered' ? ownMember(trustedVerifiers?.clients ?? {}, client.id) : undefined
    const reading = {
      version,
      registered: registered?.metadata,
      isObject: object !== undefined,
      issuer: providerIssuer,
    }
    const { request, siop } = await readContent(members, reading, resolveOptions)
    const sent = { request, version, prefix: client.prefix, isByReference, certificates: object?.header.x5c }
    const breach = haip && (await haipBreach(sent))
    if (breach) throw new ProtocolError('invalid_request', `HAIP 1.0 demands ${breach}`)
    const signedBy = client.prefix === 'decentralized_identifier' ? client.id : undefined
    // A client that is registered without keys has a signature that nobody could check.
    const isSigned = signature !== undefined && (registered === undefined || Boolean(registered.keys))
    return { request, version, client, isSigned, signedBy, origin, siop }
  })
}

function clientIdOf(members: JsonObject, version: Version): ClientId {
  const { client_id: clientId } = members
  if (typeof clientId !== 'string') throw new AutonymError('MALFORMED', 'the request must have a client_id')
  // SIOPv2 itself has no prefixes.
  return version === '1.0' && !isSiopRequest(members) ? parseClientId(clientId) : draftClientId(clientId, members)
}

function withDefaults(given: JsonObject, { prefix, id }: ClientId, version: Version, isPage: boolean): JsonObject {
  const members = version === '1.0' ? { ...given } : envelopeFromDraft(given)
  members.response_mode ??= members.response_type === 'code' ? 'query' : 'fragment'
  // Appendix A.2: nothing backs the client_id of an unsigned request.
  if (isPage) members.client_id = `origin:${id}`
  if (prefix === 'redirect_uri')
    members[isPosted(asText(members.response_mode)) ? 'response_uri' : 'redirect_uri'] ??= id
  return members
}

function readEnvelope(members: JsonObject, origin: string | undefined, network: ResolveOptions): Envelope {
  const envelope = parseWith(envelopeSchema, members, 'the request')
  const mode = envelope.response_mode
  if (isBrowserMode(mode) !== (origin !== undefined)) {
    const way = origin ? 'over the Digital Credentials API' : 'in a link'
    throw new AutonymError('MALFORMED', `response_mode must not be ${quote(mode)} ${way}`)
  }
  if (origin) return envelope
  const destination = destinationOf(envelope)
  if (!destination) {
    throw new AutonymError('MALFORMED', `the request must have a ${isPosted(mode) ? 'response_uri' : 'redirect_uri'}`)
  }
  // A redirect does not pass through the guarded fetch, so its URL is held to the same rule here.
  if (!isPosted(mode)) checkUrl(new URL(destination), localAccess(network))
  return envelope
}

function checkExpectedOrigin(expected: unknown, origin: string): void {
  if (isStringArray(expected) && expected.includes(origin)) return
  throw new AutonymError('UNAUTHORIZED', `expected_origins must list ${quote(origin)}, the page that asks`)
}
