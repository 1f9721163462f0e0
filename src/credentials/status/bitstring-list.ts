import { compression } from '#platform/core/compression'
import { decodeBase64url, encodeBase64url } from '../../core/bytes.ts'
import { quote } from '../../core/errors.ts'
import { asArray, isObject } from '../../core/json.ts'
import { signCredentialJwt } from '../formats/jwt-vc/sign.ts'
import type { VerifyContext } from '../options.ts'
import { readUnverified } from '../read.ts'
import { buildCredential, STATUS_CONTEXT } from '../w3c/build.ts'
import { checkInRange, unavailable, type VerifiedList } from './list.ts'
import type { ListToSign } from './token-list.ts'

// W3C Bitstring Status List: gzip, and entry 0 in the highest bit of the first byte.

/** §3.2: a shorter list gives too little herd privacy, and is refused. */
export const MIN_ENTRIES = 131_072

export interface BitstringEntry {
  uri: string
  index: number
  purpose: string
  bits: number
}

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
    type: 'BitstringStatusListCredential',
    claims,
    contexts: [STATUS_CONTEXT],
    validUntil,
    now,
  }
  return signCredentialJwt(buildCredential(content, issuer.id), issuer)
}

export function bitstringEntry(entry: unknown): BitstringEntry {
  if (!isObject(entry) || !asArray(entry.type).includes('BitstringStatusListEntry')) {
    throw unavailable(`the credentialStatus type ${quote(isObject(entry) ? entry.type : entry)} is not supported`)
  }
  const { statusListCredential: uri, statusListIndex: index, statusPurpose: purpose, statusSize: bits = 1 } = entry
  const isIndex = (typeof index === 'string' || typeof index === 'number') && /^\d{1,15}$/.test(String(index))
  if (typeof uri !== 'string' || typeof purpose !== 'string' || !isIndex) {
    throw unavailable('a status entry must have statusListCredential, statusPurpose and a decimal statusListIndex')
  }
  if (typeof bits !== 'number' || !Number.isInteger(bits) || bits < 1 || bits > 32) {
    throw unavailable('statusSize must be a whole number from 1 to 32')
  }
  return { uri, index: Number(index), purpose, bits }
}

export function inflateBitstring(encodedList: unknown): Promise<Uint8Array> {
  if (typeof encodedList !== 'string' || !encodedList.startsWith('u')) {
    throw unavailable('encodedList must be multibase base64url, starting with "u"')
  }
  return compression.decompress(decodeBase64url(encodedList.slice(1), 'encodedList'), 'gzip', 'encodedList')
}

export async function openBitstringList(
  secured: string,
  uri: string,
  issuer: string | undefined,
  context: VerifyContext,
): Promise<VerifiedList> {
  const list = await readUnverified(secured, context)
  if (list.issuer !== issuer)
    throw unavailable(`it comes from ${quote(list.issuer)}, not from the issuer of the credential`)
  await list.checkSignature(context)
  const { id = uri, credentialSubject } = list.claims
  const [subject] = asArray(credentialSubject)
  if (!list.types.includes('BitstringStatusListCredential') || !isObject(subject)) {
    throw unavailable('it must be a BitstringStatusListCredential')
  }
  // Otherwise whoever serves the URL could answer with another, cleaner list of the same issuer.
  if (typeof id === 'string' && /^https?:/.test(id) && id.replace(/#.*/, '') !== uri) {
    throw unavailable(`it is the list of ${quote(id)}`)
  }
  return {
    bytes: await inflateBitstring(subject.encodedList),
    purposes: asArray(subject.statusPurpose),
    validity: list.validity,
    ttlSeconds: typeof subject.ttl === 'number' ? subject.ttl / 1000 : undefined,
  }
}

export function readBitstringEntry(bytes: Uint8Array, bits: number, index: number): number {
  if ((bytes.length * 8) / bits < MIN_ENTRIES)
    throw unavailable(`a status list must have at least ${MIN_ENTRIES} entries`)
  checkInRange(bytes, index, bits)
  let value = 0
  for (let position = index * bits; position < (index + 1) * bits; position++) {
    value = value * 2 + (((bytes[Math.floor(position / 8)] as number) >> (7 - (position % 8))) & 1)
  }
  return value
}
