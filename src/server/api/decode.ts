import { decodeBase64url } from '../../core/bytes.ts'
import { AutonymError, type Problem, toProblem } from '../../core/errors.ts'
import { decodeJsonSegment, isObject, type JsonObject, parseJson } from '../../core/json.ts'
import { LIMITS } from '../../core/limits.ts'
import { unpasted, withoutWrapping } from '../../core/text.ts'
import { parseUserJson } from '../../core/user-json.node.ts'
import { coseBytes, isCose } from '../../credentials/cose/shape.ts'
import { readUnverified } from '../../credentials/read.ts'
import { parametersOfLink } from '../../protocols/parameters.ts'

/** What something says of itself. Nothing is fetched for it and nothing is verified. */
export interface Decoded {
  /** A credential format, or `jws`, `jwe`, `credential offer`, `request`, `link` or `json`. */
  kind: string
  issuer?: string
  header?: JsonObject
  payload?: unknown
  disclosures?: unknown[]
  keyBinding?: Decoded
  /** What `verify` would give as claims, where that is not the payload. */
  claims?: JsonObject
  /** The credentials of a presentation, or the request object of a link. */
  contents?: Decoded[]
  /** A URL at which the rest is. */
  reference?: string
  /** Why it cannot be read as a credential, though its parts can. */
  problem?: Problem
}

const MAX_NESTING = 3

export async function decode(input: unknown, depth = 0): Promise<Decoded> {
  const value = typeof input === 'string' ? valueOfText(input) : input
  if (typeof value === 'string' && /^(?!data:)[a-z][a-z0-9+.-]*:[^?]*\?/i.test(value)) return decodeLink(value, depth)
  const parts = await partsOf(value)
  try {
    const { format, issuer, claims, credentials = [] } = await readUnverified(value)
    const inner = depth < MAX_NESTING ? credentials.slice(0, LIMITS.credentialsPerPresentation) : []
    const contents = await Promise.all(inner.map((credential) => decodeInner(credential, depth)))
    const kind = format === 'jwt' ? (messageKind(claims) ?? format) : format
    const isPayload = JSON.stringify(claims) === JSON.stringify(parts?.payload)
    return { ...parts, kind, issuer, ...(!isPayload && { claims }), ...(contents.length > 0 && { contents }) }
  } catch (error) {
    if (!parts) throw error
    const isCredentialLike = isObject(parts.payload) && (parts.kind !== 'json' || '@context' in parts.payload)
    return {
      ...parts,
      kind: messageKind(parts.payload) ?? parts.kind,
      ...(isCredentialLike && { problem: toProblem(error) }),
    }
  }
}

const decodeInner = (input: unknown, depth: number): Promise<Decoded> =>
  decode(input, depth + 1).catch((error) => ({ kind: 'unknown', problem: toProblem(error) }))

export function valueOfText(text: string): unknown {
  const bare = withoutWrapping(text)
  if (/^[{[]/.test(bare)) return parseUserJson(bare, 'the input')
  // A space in a link may be part of a value that its sender did not encode.
  return bare.includes('?') ? bare.replace(/\n\s*/g, '') : unpasted(bare)
}

function messageKind(message: unknown): string | undefined {
  if (!isObject(message)) return undefined
  const has = (...names: string[]): boolean => names.some((name) => message[name] !== undefined)
  if (has('credential_offer', 'credential_offer_uri')) return 'credential offer'
  if (has('credential_issuer') && has('credential_configuration_ids', 'credentials')) return 'credential offer'
  return has('request', 'request_uri', 'response_type', 'dcql_query', 'presentation_definition') &&
    has('client_id', 'nonce', 'request_uri')
    ? 'request'
    : undefined
}

async function decodeLink(link: string, depth: number): Promise<Decoded> {
  const parameters = parametersOfLink(link)
  const jsonOrText = (text = ''): unknown =>
    (/^[{[]/.test(text) ? attempt(() => parseJson(text, 'it')) : undefined) ?? text
  const { request, request_uri, credential_offer_uri, presentation_definition_uri } = parameters
  return {
    kind: messageKind(parameters) ?? 'link',
    payload: Object.fromEntries(Object.entries(parameters).map(([name, text]) => [name, jsonOrText(text)])),
    reference: credential_offer_uri ?? request_uri ?? presentation_definition_uri,
    contents: request && depth < MAX_NESTING ? [await decodeInner(request, depth)] : undefined,
  }
}

function attempt<T>(read: () => T): T | undefined {
  try {
    return read()
  } catch (error) {
    if (error instanceof AutonymError) return undefined
    throw error
  }
}

/** Takes a token apart with none of the checks of its format, which is when a look inside is most wanted. */
async function partsOf(value: unknown): Promise<Decoded | undefined> {
  const candidate =
    value instanceof Uint8Array ? { bytes: value } : { text: typeof value === 'string' ? value : undefined }
  if (!candidate.bytes && candidate.text === undefined) return { kind: 'json', payload: value }
  if (candidate.text?.includes('.') || !isCose(candidate)) return candidate.text ? joseParts(candidate.text) : undefined
  const { decodeSign1 } = await import('../../credentials/cose/sign1.ts')
  const { header, payload } = decodeSign1(coseBytes(candidate))
  return { kind: 'cose', header: JSON.parse(JSON.stringify(header)), payload: attempt(() => parseJson(payload, 'it')) }
}

function joseParts(token: string): Decoded | undefined {
  const [first = '', ...disclosures] = token.split('~', LIMITS.disclosures + 2)
  const segments = first.split('.')
  const header = attempt(() => decodeJsonSegment(segments[0] as string, 'the header'))
  if (!header || segments.length < 2) return undefined
  if (segments.length === 5 && header.enc !== undefined) return { kind: 'jwe', header }
  const contentOf = (segment: string): unknown =>
    attempt(() => parseJson(decodeBase64url(segment, 'it'), 'it')) ?? Buffer.from(segment, 'base64url').toString()
  const jws = { kind: 'jws', header, payload: contentOf(segments[1] as string) }
  if (disclosures.length === 0) return jws
  const keyBinding = joseParts(disclosures.at(-1) as string)
  const given = disclosures.slice(0, keyBinding ? -1 : undefined).filter(Boolean)
  return { ...jws, kind: 'sd-jwt', disclosures: given.map(contentOf), keyBinding }
}
