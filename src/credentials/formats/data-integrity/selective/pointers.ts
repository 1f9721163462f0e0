import { AutonymError, quote } from '../../../../core/errors.ts'
import { asArray, isObject, type JsonObject, setMember } from '../../../../core/json.ts'
import { type ClaimPath, type Location, overlaps } from '../../../query/claim-path.ts'

const ESSENTIAL_MEMBERS = [
  ...['issuer', 'validFrom', 'validUntil', 'issuanceDate', 'expirationDate'],
  ...['credentialStatus', 'credentialSchema', 'termsOfUse'],
]

/** RFC 6901. */
export function pointerTo(location: Location): string {
  return location.map((step) => `/${String(step).replaceAll('~', '~0').replaceAll('/', '~1')}`).join('')
}

function stepsOf(pointer: string): string[] {
  const [beforeSlash, ...steps] = pointer.split('/')
  if (beforeSlash !== '') throw new AutonymError('INVALID_ARGUMENT', `${quote(pointer)} must be a JSON pointer`)
  return steps.map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'))
}

/** What a holder must not be able to withhold: it limits the credential, or says whose it is. */
export function essentialPointers(credential: JsonObject): string[] {
  const { credentialSubject: subjects } = credential
  const subjectIds = asArray(subjects).flatMap((subject, index) =>
    isObject(subject) && 'id' in subject ? [`/credentialSubject${Array.isArray(subjects) ? `/${index}` : ''}/id`] : [],
  )
  return [...ESSENTIAL_MEMBERS.filter((name) => name in credential).map((name) => `/${name}`), ...subjectIds]
}

/** The locations within `value` that none of the paths leads to or through. */
export function locationsOutside(value: unknown, paths: readonly ClaimPath[], location: Location = []): Location[] {
  const touching = paths.filter((path) => overlaps(location, path))
  if (touching.some((path) => path.length <= location.length)) return []
  if (touching.length === 0 || typeof value !== 'object' || value === null) return [location]
  const members = Array.isArray(value) ? [...value.entries()] : Object.entries(value)
  return members.flatMap(([step, member]) => locationsOutside(member, touching, [...location, step]))
}

/** The part of a document that the pointers select, with the id and type of each object on the way (`selectJsonLd`). */
export function selectJson(document: JsonObject, pointers: readonly string[]): JsonObject {
  const selected = select(document, pointers.map(stepsOf), []) as JsonObject
  return { '@context': document['@context'], ...selected }
}

function select(value: unknown, paths: string[][], location: string[]): unknown {
  if (paths.some((path) => path.length === 0)) return value
  const members = new Map<string, unknown>(typeof value === 'object' && value !== null ? Object.entries(value) : [])
  const below = new Map<string, string[][]>()
  for (const [step = '', ...rest] of paths) {
    if (!members.has(step)) {
      throw new AutonymError(
        'INVALID_ARGUMENT',
        `the credential has nothing at ${quote(pointerTo([...location, step]))}`,
      )
    }
    if (!below.get(step)?.push(rest)) below.set(step, [rest])
  }
  const selection: JsonObject = {}
  for (const [step, member] of members) {
    const wanted = step === 'id' || step === 'type' ? [[]] : below.get(step)
    if (wanted) setMember(selection, step, select(member, wanted, [...location, step]))
  }
  return Array.isArray(value) ? Object.values(selection) : selection
}
