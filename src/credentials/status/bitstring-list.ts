import { compression } from '#platform/core/compression'
import { decodeBase64url, encodeBase64url } from '../../core/bytes.ts'
import { quote } from '../../core/errors.ts'
import { asArray, isObject } from '../../core/json.ts'
import { decodeAnyBase64 } from '../cose/shape.ts'
import { signCredentialJwt } from '../formats/jwt-vc/sign.ts'
import type { VerifyContext } from '../options.ts'
import { readUnverified } from '../read.ts'
import { buildCredential } from '../w3c/build.ts'
import { STATUS_CONTEXT } from '../w3c/contexts.ts'
import { checkInRange, unavailable, type VerifiedList } from './list.ts'
import type { ListToSign } from './token-list.ts'

// W3C Bitstring Status List: gzip, and entry 0 in the highest bit of the first byte.

/** §3.2: a shorter list gives too little herd privacy, and is refused. */
export const MIN_ENTRIES = 131_072

const LIST_TYPE = 'BitstringStatusListCredential'
const LEGACY_LIST_TYPES = ['StatusList2021Credential', 'RevocationList2021Credential', 'RevocationList2020Credential']

export async function signBitstringStatusList(
  list: ListToSign & { purpose: 'revocation' | 'suspension'; set: Iterable<number> },
): Promise<string> {
  const { uri, issuer, size, purpose, validUntil, ttlSeconds, now } = list
  const bytes = new Uint8Array(Math.ceil(Math.max(size, MIN_ENTRIES) / 8))
  for (const index of list.set) {
    checkInRange(bytes, index, 1)
    bytes[index >>> 3] = (bytes[index >>> 3] as number) | (0x80 >> (index % 8))
  }
  const claims = {
    id: `${uri}#list`,
    type: 'BitstringStatusList',
    statusPurpose: purpose,
    encodedList: `u${encodeBase64url(await compression.compress(bytes, 'gzip'))}`,
    ...(ttlSeconds && { ttl: ttlSeconds * 1000 }),
  }
  const content = {
    id: uri,
    type: LIST_TYPE,
    claims,
    contexts: [STATUS_CONTEXT],
    validUntil,
    now,
  }
  return signCredentialJwt(buildCredential(content, issuer.id), issuer)
}

export function inflateBitstring(encodedList: unknown): Promise<Uint8Array> {
  if (typeof encodedList !== 'string' || !encodedList.startsWith('u')) {
    throw unavailable('encodedList must be multibase base64url, starting with "u"')
  }
  return compression.decompress(decodeBase64url(encodedList.slice(1), 'encodedList'), 'gzip', 'encodedList')
}

/** The forerunners have no multibase prefix, and their issuers use either base64 alphabet. */
function inflateLegacyBitstring(encodedList: unknown): Promise<Uint8Array> {
  if (typeof encodedList !== 'string') throw unavailable('encodedList must be a string')
  return compression.decompress(decodeAnyBase64(encodedList.replace(/^u/, ''), 'encodedList'), 'gzip', 'encodedList')
}

/** Opens a list that is secured in any format that `verify` reads. */
export async function openBitstringList(
  secured: Uint8Array,
  uri: string,
  issuer: string | undefined,
  context: VerifyContext,
): Promise<VerifiedList> {
  const list = await readUnverified(secured, context)
  const checkIssuer = (named: string | undefined): void => {
    if (named !== issuer) throw unavailable(`it comes from ${quote(named)}, not from the issuer of the credential`)
  }
  checkIssuer(list.issuer)
  checkIssuer((await list.checkSignature(context)).issuer ?? list.issuer)
  const { id = uri, credentialSubject } = list.claims
  const [subject] = asArray(credentialSubject)
  const isLegacy = !list.types.includes(LIST_TYPE)
  const isList = !isLegacy || LEGACY_LIST_TYPES.some((type) => list.types.includes(type))
  if (!isList || list.credentials || !isObject(subject)) throw unavailable(`it must be a ${LIST_TYPE}`)
  // Otherwise whoever serves the URL could answer with another, cleaner list of the same issuer.
  if (typeof id === 'string' && /^https?:/.test(id) && id.replace(/#.*/, '') !== uri) {
    throw unavailable(`it is the list of ${quote(id)}`)
  }
  return {
    bytes: await (isLegacy ? inflateLegacyBitstring : inflateBitstring)(subject.encodedList),
    purposes: asArray(subject.statusPurpose ?? (isLegacy ? 'revocation' : undefined)),
    isLegacy,
    validity: list.validity,
    ttlSeconds: typeof subject.ttl === 'number' ? subject.ttl / 1000 : undefined,
  }
}

export function checkHerdSize(bytes: Uint8Array, bits: number): void {
  if ((bytes.length * 8) / bits < MIN_ENTRIES) {
    throw unavailable(`a status list must have at least ${MIN_ENTRIES} entries`)
  }
}

export function readBitstringEntry(bytes: Uint8Array, bits: number, index: number): number {
  checkInRange(bytes, index, bits)
  let value = 0
  for (let position = index * bits; position < (index + 1) * bits; position++) {
    value = value * 2 + (((bytes[Math.floor(position / 8)] as number) >> (7 - (position % 8))) & 1)
  }
  return value
}
