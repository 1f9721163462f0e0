import { hasCode, messageOf } from '../../src/core/errors.ts'
import type { ProfileField } from '../../src/wallet/index.ts'
import type { ClaimRow } from '../components/claims.tsx'

const capitalized = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1)

/** Such as `invalid_grant: `, before the words that explain it. */
const PROTOCOL_CODE = /^[a-z]+(?:_[a-z]+)+: (?=\S)/

/** An error as a sentence for the user. */
export function sentenceOf(error: unknown): string {
  if (hasCode(error, 'WRONG_PASSPHRASE')) return 'That is not the passphrase of this device.'
  const plain = messageOf(error)
    .replace(PROTOCOL_CODE, '')
    .replace('is not a BIP-39 word', 'is misspelt')
    .replace('the checksum of the phrase fails: ', '')
  const message = `${capitalized(plain).replace(/\.$/, '')}.`
  if (hasCode(error, 'INSUFFICIENT_FUNDS')) return `This change costs a fee in bitcoin. ${message}`
  return hasCode(error, 'FETCH_FAILED') ? `Check your connection and try again. ${message}` : message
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
