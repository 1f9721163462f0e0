export const PROFILE_TYPES = ['Person', 'Organization', 'Thing'] as const

/** The schema.org properties that a profile may have. Each holds text; `image` holds a `data:` URL. */
export const PROFILE_FIELDS = [
  'name',
  'image',
  'description',
  'url',
  'email',
  'telephone',
  'address',
  'birthDate',
  'gender',
  'nationality',
] as const

export type ProfileType = (typeof PROFILE_TYPES)[number]
export type ProfileField = (typeof PROFILE_FIELDS)[number]

/** What someone says about themselves. Nobody has checked it. */
export type Profile = { '@context': 'https://schema.org'; '@type': ProfileType } & { [Field in ProfileField]?: string }

const MAX_TEXT_LENGTH = 500
const MAX_IMAGE_LENGTH = 128 * 1024

/** An SVG can hold a script, and a URL of another scheme can be one. */
const FORMS: { [Field in ProfileField]?: [RegExp, string] } = {
  image: [/^data:image\/(png|jpeg|webp);base64,[A-Za-z0-9+/]+=*$/, 'a data: URL of a PNG, JPEG or WebP picture'],
  url: [/^https?:\/\/\S+$/, 'an address that starts with https://'],
  email: [/^[^\s@]+@[^\s@]+$/, 'an address such as ada@example.com'],
  birthDate: [/^\d{4}-\d\d-\d\d$/, 'a date such as 1990-12-31'],
}

/** What is wrong with a value, if anything. */
export function faultOfField(field: ProfileField, value: unknown): string | undefined {
  const limit = field === 'image' ? MAX_IMAGE_LENGTH : MAX_TEXT_LENGTH
  if (typeof value !== 'string' || value.trim() === '' || value.length > limit) {
    return `${field} must be text of 1 to ${limit} characters`
  }
  const [pattern, description] = FORMS[field] ?? []
  return pattern?.test(value) === false ? `${field} must be ${description}` : undefined
}

/** Keeps what is a well-formed part of a profile, and drops the rest. */
export function profileOf(source: Record<string, unknown>): Profile {
  const fields = PROFILE_FIELDS.filter((field) => !faultOfField(field, source[field]))
  return {
    '@context': 'https://schema.org',
    '@type': PROFILE_TYPES.find((type) => type === source['@type']) ?? 'Thing',
    ...Object.fromEntries(fields.map((field) => [field, source[field]])),
  }
}
