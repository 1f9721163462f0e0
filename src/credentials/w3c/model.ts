import { AutonymError, messageOf } from '../../core/errors.ts'
import { asArray, isObject, isStringArray, type JsonObject } from '../../core/json.ts'
import { parseDateTime, type Validity } from '../../core/time.ts'

export const CONTEXT_V1 = 'https://www.w3.org/2018/credentials/v1'
export const CONTEXT_V2 = 'https://www.w3.org/ns/credentials/v2'

/** What verification needs from a credential that fits the data model. */
export interface CredentialFacts {
  issuer: string
  types: readonly string[]
  subjectIds: string[]
  validity: Validity
}

export function invalid(reason: string): AutonymError {
  return new AutonymError('INVALID_CREDENTIAL', reason)
}

const URI = /^[A-Za-z][A-Za-z0-9+.-]*:\S+$/

export const isUri = (value: unknown): value is string => typeof value === 'string' && URI.test(value)

/** The id of something written as a URI or as an object with an `id`. */
export const idOf = (value: unknown): unknown => (isObject(value) ? value.id : value)

export const isVersion2 = (document: JsonObject): boolean => asArray(document['@context'])[0] === CONTEXT_V2

/** Checks the members that credentials and presentations share, and gives the types. */
function checkDocument(document: JsonObject, baseType: string): readonly string[] {
  const contexts = asArray(document['@context'])
  if (contexts[0] !== CONTEXT_V1 && contexts[0] !== CONTEXT_V2)
    throw invalid(`@context must start with ${CONTEXT_V1} or ${CONTEXT_V2}`)
  if (!contexts.every((context) => isUri(context) || isObject(context)))
    throw invalid('@context must list URLs and objects')
  const types = asArray(document.type)
  if (!isStringArray(types) || !types.includes(baseType)) throw invalid(`type must include ${baseType}`)
  checkId(document.id, 'id', document)
  checkTypedMembers(document)
  return types
}

/** A version 1.1 JWT takes its ids from `jti` and `sub`, which issuers fill with bare UUIDs and account names. */
function checkId(id: unknown, field: string, document: JsonObject): void {
  if (id === undefined || (isVersion2(document) ? isUri(id) : typeof id === 'string')) return
  throw invalid(`${field} must be one URI`)
}

/** Members whose entries must have a type, and the versions in which they must have an id too. */
const TYPED_MEMBERS = Object.entries<{ idIn?: '1.1' | 'both'; since2?: true }>({
  credentialStatus: { idIn: '1.1' },
  credentialSchema: { idIn: 'both' },
  refreshService: { idIn: '1.1' },
  termsOfUse: {},
  proof: {},
  // Version 1.1 asks for a type as well, but deployed issuers leave it out and nothing is decided by it.
  evidence: { since2: true },
})

function checkTypedMembers(document: JsonObject): void {
  const isVersion1 = !isVersion2(document)
  for (const [name, { idIn, since2 }] of TYPED_MEMBERS) {
    if (document[name] === undefined || (since2 && isVersion1)) continue
    const needsId = idIn === 'both' || (idIn === '1.1' && isVersion1)
    for (const entry of asArray(document[name])) {
      if (!isObject(entry) || !hasType(entry) || (needsId && !isUri(entry.id))) {
        throw invalid(`${name} must be an object with a type${needsId ? ' and an id' : ''}`)
      }
      checkId(entry.id, `the id of ${name}`, document)
    }
  }
}

function hasType({ type }: JsonObject): boolean {
  const types = asArray(type)
  return types.length > 0 && isStringArray(types)
}

const LANGUAGE_VALUE_MEMBERS = ['@value', '@language', '@direction']

/** Version 2.0 §4.6 and §11.1. */
function checkNames(owner: unknown, prefix: string): void {
  if (!isObject(owner)) return
  const isLanguageValue = (text: unknown): boolean =>
    isObject(text) &&
    typeof text['@value'] === 'string' &&
    Object.keys(text).every((key) => LANGUAGE_VALUE_MEMBERS.includes(key))
  for (const name of ['name', 'description']) {
    if (asArray(owner[name]).every((text) => typeof text === 'string' || isLanguageValue(text))) continue
    throw invalid(`${prefix}${name} must be text, or an object with only @value, @language and @direction`)
  }
}

/** Version 2.0 §5.3. */
function checkRelatedResources({ relatedResource }: JsonObject): void {
  const ids = asArray(relatedResource).map((resource) =>
    isObject(resource) && (resource.digestSRI ?? resource.digestMultibase) !== undefined ? resource.id : undefined,
  )
  if (ids.every(isUri) && new Set(ids).size === ids.length) return
  throw invalid('each relatedResource must have an id of its own, and digestSRI or digestMultibase')
}

export function readDate(document: JsonObject, name: string): number | undefined {
  // Some issuers write null for a date that they do not have.
  if (document[name] === undefined || document[name] === null) return undefined
  try {
    // Version 1.0 took its dates from RFC 3339, which has leap seconds.
    const text = document[name]
    return parseDateTime(typeof text === 'string' ? text.replace('T23:59:60Z', 'T23:59:59Z') : text, name)
  } catch (error) {
    throw invalid(messageOf(error))
  }
}

export function tightest(pick: (...times: number[]) => number, ...times: (number | undefined)[]): number | undefined {
  const given = times.filter((time) => time !== undefined)
  return given.length > 0 ? pick(...given) : undefined
}

export function checkCredentialModel(credential: JsonObject): CredentialFacts {
  const types = checkDocument(credential, 'VerifiableCredential')
  const issuer = idOf(credential.issuer)
  if (!isUri(issuer)) throw invalid('issuer must be one URI, or an object with one as its id')

  const subjects = asArray(credential.credentialSubject)
  // Only version 2.0 forbids a subject of which nothing is said.
  const isSubject = (subject: unknown) =>
    isObject(subject) && (!isVersion2(credential) || Object.keys(subject).length > 0)
  if (subjects.length === 0 || !subjects.every(isSubject)) {
    throw invalid('credentialSubject must be an object with claims, or a list of such objects')
  }
  const subjectIds = subjects.map(idOf).filter((id) => id !== undefined) as string[]
  for (const id of subjectIds) checkId(id, 'the id of a credentialSubject', credential)

  if (isVersion2(credential)) {
    checkNames(credential, '')
    checkNames(credential.issuer, 'issuer.')
    checkRelatedResources(credential)
  }
  return { issuer, types, subjectIds, validity: readValidity(credential) }
}

/** The dates of either version count, whichever version the context names. */
function readValidity(credential: JsonObject): Validity {
  const issuanceDate = readDate(credential, 'issuanceDate')
  if (!isVersion2(credential) && issuanceDate === undefined)
    throw invalid('a version 1.1 credential must have an issuanceDate')
  const validFrom = readDate(credential, 'validFrom')
  const validUntil = readDate(credential, 'validUntil')
  if ((validFrom ?? -Infinity) > (validUntil ?? Infinity)) throw invalid('validUntil must not be before validFrom')
  return {
    notBefore: tightest(Math.max, issuanceDate, validFrom),
    expires: tightest(Math.min, readDate(credential, 'expirationDate'), validUntil),
  }
}

/** The credentials inside are left to be checked one by one. */
export function checkPresentationModel(presentation: JsonObject): {
  types: readonly string[]
  credentials: readonly unknown[]
} {
  const types = checkDocument(presentation, 'VerifiablePresentation')
  if (presentation.holder !== undefined && !isUri(idOf(presentation.holder))) throw invalid('holder must be one URI')
  const credentials = asArray(presentation.verifiableCredential)
  if (isVersion2(presentation) && !credentials.every(isObject)) {
    throw invalid('verifiableCredential must hold objects; a token goes into an EnvelopedVerifiableCredential')
  }
  return { types, credentials }
}
