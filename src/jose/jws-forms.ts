import { concatBytes } from '@noble/hashes/utils.js'
import { decodeBase64url, decodeUtf8, encodeBase64url, toBytes } from '../core/bytes.ts'
import { AutonymError } from '../core/errors.ts'
import { asArray, decodeJsonSegment, encodeJsonSegment, type JsonObject } from '../core/json.ts'
import type { PublicJwk } from '../keys/jwk.ts'
import { joinHeaders } from './header.ts'
import { asJsonForm, checkForm, entriesOf, firstSuccess, type JoseForm, objectMember, textMember } from './json-form.ts'
import {
  checkWithKey,
  type HmacKey,
  headerFor,
  type JwsSigner,
  parseHeader,
  type SignedParts,
  signUnder,
  splitCompact,
} from './jws.ts'

export interface JwsSignature {
  protected?: string
  header?: JsonObject
  signature: string
}

export interface FlattenedJws extends JwsSignature {
  payload?: string
}

export interface GeneralJws {
  payload?: string
  signatures: JwsSignature[]
}

export type Jws = string | FlattenedJws | GeneralJws

export interface JwsParty {
  signer: JwsSigner
  /** Signed along with the payload. */
  header?: JsonObject
  /** For the JSON forms. Anyone on the way can change it. */
  unprotectedHeader?: JsonObject
}

export interface CreateJwsOptions<Form extends JoseForm = JoseForm> {
  /** Default: compact. */
  form?: Form
  /** Leaves the payload out (RFC 7515 appendix F). */
  detached?: boolean
  /** Signs the payload as it is, not its base64url (RFC 7797). */
  unencoded?: boolean
}

export interface VerifyJwsOptions {
  /** The payload of a detached JWS. */
  payload?: Uint8Array | string
  /** Names in `crit` that the caller acts on. */
  critical?: readonly string[]
}

/** One signature of a JWS in any form. `header` joins the two below it. */
export interface DecodedSignature extends SignedParts {
  protectedHeader: JsonObject
  unprotectedHeader?: JsonObject
  payload: Uint8Array
}

export interface VerifiedJws {
  /** Only what the signature covers. */
  header: JsonObject
  unprotectedHeader?: JsonObject
  payload: Uint8Array
  /** Which of the signatures the key made. The others are not checked. */
  index: number
}

/**
 * Signs in any of the three forms, with the payload attached or detached, encoded or not.
 *
 * @example
 * const jws = await createJws('hello', [{ signer: alice }, { signer: bob }], { form: 'general' })
 */
export function createJws<Form extends JoseForm = 'compact'>(
  payload: Uint8Array | string,
  parties: JwsParty | readonly JwsParty[],
  options?: CreateJwsOptions<Form>,
): Promise<{ compact: string; flattened: FlattenedJws; general: GeneralJws }[Form]>
export async function createJws(
  payload: Uint8Array | string,
  parties: JwsParty | readonly JwsParty[],
  { form = 'compact', detached = false, unencoded = false }: CreateJwsOptions = {},
): Promise<Jws> {
  const list = asArray(parties)
  checkForm(form, list.length, 'signer')
  const signed = unencoded ? toBytes(payload) : toBytes(encodeBase64url(payload))
  const text = detached ? undefined : decodeUtf8(signed, 'an unencoded payload that is not detached')
  if (form === 'compact' && list[0]?.unprotectedHeader) {
    throw new AutonymError('INVALID_ARGUMENT', 'the compact form has no unprotected header')
  }
  // RFC 7797 §5.2
  if (form === 'compact' && text?.includes('.')) {
    throw new AutonymError('INVALID_ARGUMENT', 'an unencoded payload with a dot must be detached or in a JSON form')
  }
  const signatures = await Promise.all(list.map((party) => signAs(party, signed, unencoded)))
  const first = signatures[0] as JwsSignature
  if (form === 'compact') return `${first.protected}.${text ?? ''}.${first.signature}`
  return { ...(text !== undefined && { payload: text }), ...(form === 'general' ? { signatures } : first) }
}

async function signAs(party: JwsParty, signed: Uint8Array, unencoded: boolean): Promise<JwsSignature> {
  const { signer, unprotectedHeader } = party
  if (!signer) throw new AutonymError('INVALID_ARGUMENT', 'each party must be an object with a signer')
  const header = headerFor(signer, party.header ?? {})
  if (header.b64 !== undefined)
    throw new AutonymError('INVALID_ARGUMENT', 'set unencoded: true instead of a b64 header')
  if (unencoded) Object.assign(header, { b64: false, crit: [...new Set([...asArray(header.crit), 'b64'])] })
  joinHeaders(header, unprotectedHeader)
  const encoded = encodeJsonSegment(header)
  const signature = encodeBase64url(await signUnder(header.alg, signer, signingInputOf(encoded, signed)))
  return { protected: encoded, ...(unprotectedHeader && { header: unprotectedHeader }), signature }
}

function signingInputOf(encodedHeader: string, signed: Uint8Array): Uint8Array {
  return concatBytes(toBytes(`${encodedHeader}.`), signed)
}

/** Takes a JWS in any form apart, without verifying it. Each entry can go to `checkSignedByDid`. */
export function decodeSignatures(jws: Jws, { payload, critical = [] }: VerifyJwsOptions = {}): DecodedSignature[] {
  const message = asJsonForm(jws, 'a JWS') ?? flatten(jws as string)
  const entries = entriesOf(message, 'signatures', ['protected', 'header', 'signature']).map(readEntry)
  const b64 = entries.map(({ header }) => (header.b64 === undefined ? true : header.b64))
  // RFC 7797 §3
  if (b64.some((value) => typeof value !== 'boolean' || value !== b64[0])) {
    throw new AutonymError('MALFORMED', 'b64 must be true or false, and the same in every signature')
  }
  const content = readPayload(textMember(message, 'payload'), payload, b64[0] === true)
  return entries.map(({ encodedHeader, ...entry }) => ({
    ...entry,
    payload: content.payload,
    understood: ['b64', ...critical],
    // A getter, so that many signatures over a large payload do not each hold a copy.
    get signingInput() {
      return signingInputOf(encodedHeader, content.signed)
    },
  }))
}

function flatten(compact: string): JsonObject {
  const [header, payload, signature] = splitCompact(compact, 3, 'a JWS')
  return { protected: header, payload, signature }
}

function readEntry(entry: JsonObject) {
  const encodedHeader = textMember(entry, 'protected')
  const protectedHeader = encodedHeader === undefined ? {} : decodeJsonSegment(encodedHeader, 'the JWS header')
  const unprotectedHeader = objectMember(entry, 'header')
  const signature = textMember(entry, 'signature')
  if (signature === undefined) throw new AutonymError('MALFORMED', 'a JWS must have a signature')
  return {
    encodedHeader: encodedHeader ?? '',
    protectedHeader,
    unprotectedHeader,
    header: parseHeader(joinHeaders(protectedHeader, unprotectedHeader)),
    signature: decodeBase64url(signature, 'the JWS signature'),
  }
}

function readPayload(attached: string | undefined, detached: Uint8Array | string | undefined, isEncoded: boolean) {
  if (detached !== undefined) {
    if (attached) throw new AutonymError('MALFORMED', 'the JWS must be detached, since a payload was given beside it')
    const payload = toBytes(detached)
    return { payload, signed: isEncoded ? toBytes(encodeBase64url(payload)) : payload }
  }
  if (attached === undefined) throw new AutonymError('MALFORMED', 'the JWS is detached: give its payload as an option')
  const signed = toBytes(attached)
  return { payload: isEncoded ? decodeBase64url(attached, 'the JWS payload') : signed, signed }
}

/**
 * Verifies a JWS in any form with a key that the caller trusts. A key named in the header is never used by itself.
 * Of several signatures, one must be by this key.
 *
 * @example
 * const { payload } = await verifyJws(jws, signer.publicJwk)
 */
export async function verifyJws(jws: Jws, key: PublicJwk | HmacKey, options?: VerifyJwsOptions): Promise<VerifiedJws> {
  const verifyOne = async (entry: DecodedSignature, index: number): Promise<VerifiedJws> => {
    await checkWithKey(entry, key)
    const { protectedHeader, unprotectedHeader, payload } = entry
    return { header: protectedHeader, ...(unprotectedHeader && { unprotectedHeader }), payload, index }
  }
  return firstSuccess(decodeSignatures(jws, options), verifyOne, 'INVALID_SIGNATURE')
}
