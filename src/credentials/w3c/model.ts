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

/** Checks the members that credentials and presentations share, and gives the types. */
function checkDocument(document: JsonObject, baseType: string): readonly string[] {
  const [base] = asArray(document['@context'])
  if (base !== CONTEXT_V1 && base !== CONTEXT_V2)
    throw invalid(`@context must start with ${CONTEXT_V1} or ${CONTEXT_V2}`)
  const types = asArray(document.type)
  if (!isStringArray(types) || !types.includes(baseType)) throw invalid(`type must include ${baseType}`)
  if (document.id !== undefined && typeof document.id !== 'string') throw invalid('id must be one URI')
  return types
}

export function readDate(document: JsonObject, name: string): number | undefined {
  // Some issuers write null for a date that they do not have.
  if (document[name] === undefined || document[name] === null) return undefined
  try {
    return parseDateTime(document[name], name)
  } catch (error) {
    throw invalid(messageOf(error))
  }
}

function tightest(pick: (...times: number[]) => number, ...times: (number | undefined)[]): number | undefined {
  const given = times.filter((time) => time !== undefined)
  return given.length > 0 ? pick(...given) : undefined
}

export function checkCredentialModel(credential: JsonObject): CredentialFacts {
  const types = checkDocument(credential, 'VerifiableCredential')
  const issuer = idOf(credential.issuer)
  if (!isUri(issuer)) throw invalid('issuer must be one URI, or an object with one as its id')

  const subjects = asArray(credential.credentialSubject)
  if (
    subjects.length === 0 ||
    !subjects.every(isObject) ||
    subjects.some((subject) => Object.keys(subject).length === 0)
  ) {
    throw invalid('credentialSubject must be an object with claims, or a list of such objects')
  }
  const subjectIds = subjects.map(idOf).filter((id) => id !== undefined)
  if (!isStringArray(subjectIds)) throw invalid('the id of a credentialSubject must be one URI')

  const isVersion1 = asArray(credential['@context'])[0] === CONTEXT_V1
  const issuanceDate = readDate(credential, 'issuanceDate')
  if (isVersion1 && issuanceDate === undefined) throw invalid('a version 1.1 credential must have an issuanceDate')
  for (const status of asArray(credential.credentialStatus)) {
    if (!isObject(status) || status.type === undefined || (isVersion1 && !isUri(status.id))) {
      throw invalid(`credentialStatus must be an object with a type${isVersion1 ? ' and an id' : ''}`)
    }
  }
  // The dates of either version count, whichever version the context names.
  const notBefore = tightest(Math.max, issuanceDate, readDate(credential, 'validFrom'))
  const expires = tightest(Math.min, readDate(credential, 'expirationDate'), readDate(credential, 'validUntil'))
  return { issuer, types, subjectIds, validity: { notBefore, expires } }
}

export function checkPresentationModel(presentation: JsonObject): {
  types: readonly string[]
  credentials: readonly unknown[]
} {
  const types = checkDocument(presentation, 'VerifiablePresentation')
  if (presentation.holder !== undefined && !isUri(idOf(presentation.holder))) throw invalid('holder must be one URI')
  return { types, credentials: asArray(presentation.verifiableCredential) }
}
