import type { CredentialTypeOptions } from '../../../src/issuer/credential-types.ts'
import type { ListedType } from '../../../src/server/api/credential-types.ts'
import { ALL_FORMATS } from '../parts/inputs.tsx'

const DAY_SECONDS = 86_400
const RULES = ['revocable', 'suspendable', 'deferred'] as const

type Definition = ListedType['definition']

export type ClaimDraft = NonNullable<Definition['claims']>[string] & { key: number; name: string }

/** A credential type as the form holds it. */
export interface TypeDraft {
  name: string
  title: string
  description: string
  colour: string
  days: string
  formats: string[]
  rules: string[]
  claims: ClaimDraft[]
}

let lastKey = 0

export const blankClaim = (): ClaimDraft => ({ key: ++lastKey, name: '', type: 'string', required: true })

export function draftOf(type?: ListedType): TypeDraft {
  const {
    display = {},
    formats = ALL_FORMATS,
    validForSeconds,
    claims = {},
  }: Partial<Definition> = type?.definition ?? {}
  return {
    name: type?.name ?? '',
    title: display.name ?? '',
    description: display.description ?? '',
    colour: display.backgroundColor ?? '#1b4172',
    days: validForSeconds ? String(validForSeconds / DAY_SECONDS) : '',
    formats,
    rules: type ? RULES.filter((rule) => type.definition[rule]) : ['revocable'],
    claims: type
      ? Object.entries(claims).map(([name, claim]) => ({ ...blankClaim(), ...claim, name }))
      : [blankClaim()],
  }
}

/** What the form has no field for, such as a logo or translations, is kept from `before`. */
export function definitionOf(draft: TypeDraft, before?: Definition): CredentialTypeOptions {
  const claims = draft.claims.map(
    ({ key, name, label, ...claim }) => [name.trim(), { ...claim, label: label?.trim() || undefined }] as const,
  )
  const days = draft.days.trim()
  if (new Set(claims.map(([name]) => name)).size < claims.length) throw new Error('Each claim needs a name of its own')
  if (days && !(Number(days) > 0)) throw new Error('The days of validity must be a number above 0')
  if (draft.formats.length === 0) throw new Error('Choose at least one format')
  return {
    ...before,
    ...Object.fromEntries(RULES.map((rule) => [rule, draft.rules.includes(rule)])),
    formats: ALL_FORMATS.filter((format) => draft.formats.includes(format)),
    display: {
      ...before?.display,
      name: draft.title.trim() || undefined,
      description: draft.description.trim() || undefined,
      backgroundColor: draft.colour,
    },
    claims: claims.length > 0 ? Object.fromEntries(claims) : undefined,
    validForSeconds: days ? Math.round(Number(days) * DAY_SECONDS) : undefined,
  }
}
