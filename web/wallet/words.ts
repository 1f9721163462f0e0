import type { ErrorCode } from '../../src/core/error-codes.ts'
import { hasCode, messageOf } from '../../src/core/errors.ts'
import type { ProfileField } from '../../src/wallet/index.ts'
import type { ClaimRow } from '../components/claims.tsx'

const capitalized = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1)

/** The library's own words for these are meant for programmers. */
const PLAIN_SENTENCES: [ErrorCode, string][] = [
  ['WRONG_PASSPHRASE', 'That is not the passphrase of this device.'],
  ['STORAGE_FAILED', "The wallet cannot use this browser's storage. Allow this site to keep data, or free some space."],
  ['STORAGE_TOO_NEW', 'A newer release has written this identity. Close every tab of the wallet, then open it again.'],
]

const PLAIN_WORDS: [RegExp, string][] = [
  // Such as `invalid_grant: `, before the words that explain it.
  [/^[a-z]+(?:_[a-z]+)+: (?=\S)/, ''],
  [/is not a BIP-39 word/, 'is misspelt'],
  [/^the input must be a credential, .*/, 'A credential is damaged, or in a format that this wallet does not know'],
  [/the checksum of the phrase fails: /, ''],
  [/^(could not reach \S+): .*/, '$1'],
  [/^the relay answered \d+: "/, 'the server says "'],
  [/^an app must have an https origin, not (.*)/, '$1 is not a secure address, so anyone could pose as that app'],
  [
    /^the beacon address (\w+) needs (\d+) more satoshis.*/,
    'To pay the fee, send at least $2 satoshis to $1. Try again once that payment is confirmed',
  ],
  [
    /^(the update to version \d+ is unconfirmed|an unconfirmed transaction spends).*/,
    'The last change of devices is not confirmed on Bitcoin yet. Try again in an hour',
  ],
]

/** An error as a sentence for the user. */
export function sentenceOf(error: unknown): string {
  const known = PLAIN_SENTENCES.find(([code]) => hasCode(error, code))
  if (known) return known[1]
  const plain = PLAIN_WORDS.reduce((text, [pattern, words]) => text.replace(pattern, words), messageOf(error))
  const sentence = `${capitalized(plain).replace(/\.$/, '')}.`
  return hasCode(error, 'FETCH_FAILED') ? `${sentence} Check your connection and try again.` : sentence
}

export const FIELD_LABELS: Record<ProfileField, string> = {
  name: 'Name',
  image: 'Picture',
  description: 'Description',
  url: 'Web site',
  email: 'Email',
  telephone: 'Phone',
  address: 'Address',
  birthDate: 'Date of birth',
  gender: 'Gender',
  nationality: 'Nationality',
}

/** `address.postal_code` reads "Address postal code". */
export function labelOf(name: string): string {
  if (name === 'birthdate') return FIELD_LABELS.birthDate
  if (Object.hasOwn(FIELD_LABELS, name) && name !== 'url') return FIELD_LABELS[name as ProfileField]
  return capitalized(
    name
      .replace(/([a-z])([A-Z])/g, '$1 $2')
      .replace(/[._]+/g, ' ')
      .toLowerCase(),
  )
}

export function textOf(value: unknown): string {
  if (typeof value === 'boolean') return value ? 'Yes' : 'No'
  if (value instanceof Uint8Array) return `Attachment of ${value.length} bytes`
  if (typeof value === 'string') return value.startsWith('data:image/') ? 'A picture' : value
  return Array.isArray(value) ? value.map(textOf).join(', ') : JSON.stringify(value)
}

/** An mdoc holds a portrait as bytes, which come here as base64url. These are how a JPEG and a PNG then start. */
const PICTURE_TYPES = [
  [/^_9j_[\w-]{100,}$/, 'jpeg'],
  [/^iVBORw0KGgo[\w-]{50,}$/, 'png'],
] as const

function pictureOf(value: unknown): string | undefined {
  if (typeof value !== 'string') return undefined
  if (value.startsWith('data:image/')) return value
  const type = PICTURE_TYPES.find(([start]) => start.test(value))?.[1]
  return type && `data:image/${type};base64,${value.replaceAll('-', '+').replaceAll('_', '/')}`
}

export function rowOf(label: string, value: unknown): ClaimRow {
  const picture = pictureOf(value)
  return { label, value: textOf(picture ?? value), picture }
}

/** Names first, then by label. An SD-JWT hides the order that its issuer had in mind. */
export function inReadingOrder(rows: readonly ClaimRow[]): ClaimRow[] {
  const rank = ({ label }: ClaimRow): number => (/name/i.test(label) ? 0 : 1)
  return rows.toSorted(
    (left, right) => rank(left) - rank(right) || left.label.localeCompare(right.label, 'en', { numeric: true }),
  )
}

export const dayOf = (time: string): string => new Date(time).toLocaleDateString(undefined, { dateStyle: 'medium' })

export const momentOf = (time: string): string =>
  new Date(time).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' })

/** An origin without the "https://" that tells nobody anything. */
export const siteOf = (origin: string): string => origin.replace(/^https:\/\//, '')
