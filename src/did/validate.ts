import { AutonymError, messageOf, type Problem, quote } from '../core/errors.ts'
import { asArray, isObject, isStringArray, type JsonObject } from '../core/json.ts'
import { parsePublicJwk } from '../keys/jwk.ts'
import { absoluteId, allMethods, DID_CONTEXT, type DidDocument, parseDidDocument, RELATIONSHIPS } from './document.ts'
import { didOf, isDid } from './syntax.ts'
import { isDidUrl } from './url.ts'

/** A rule of the caller's own. It gives a message for each fault, or nothing. */
export type DocumentRule = (document: DidDocument) => string | string[] | undefined

export interface ValidationOptions {
  /** Accepts two methods or services with one id. */
  allowDuplicateIds?: boolean
  /** Accepts a reference to a method of this DID that the document does not describe. */
  allowDanglingReferences?: boolean
  /** Run only on a document that has passed the built-in checks. */
  rules?: readonly DocumentRule[]
}

const BASE_CONTEXTS: unknown[] = [DID_CONTEXT, 'https://www.w3.org/ns/did/v1.1']
const KEY_MEMBERS = ['publicKeyJwk', 'publicKeyMultibase', 'publicKeyBase58', 'publicKeyHex', 'publicKeyPem']

/**
 * Lists what is wrong with a DID document; an empty list means that it is valid. Unknown members are allowed.
 *
 * @example
 * validateDidDocument(document, { rules: [({ service }) => (service ? undefined : 'a service is required')] })
 */
export function validateDidDocument(value: unknown, options: ValidationOptions = {}): Problem[] {
  return faultsOf(value, options).map((message) => ({ code: 'INVALID_DID_DOCUMENT', message }))
}

/** Like `validateDidDocument`, but gives the document or throws INVALID_DID_DOCUMENT. */
export function checkDidDocument(value: unknown, options: ValidationOptions = {}): DidDocument {
  const faults = faultsOf(value, options)
  if (faults.length > 0) throw new AutonymError('INVALID_DID_DOCUMENT', faults.slice(0, 3).join('; '))
  return value as DidDocument
}

function faultsOf(value: unknown, options: ValidationOptions): string[] {
  if (!isObject(value)) return ['the DID document must be a JSON object']
  if (!isDid(value.id)) return [`id must be a DID, not ${quote(value.id)}`]
  let document: DidDocument
  try {
    document = parseDidDocument(value, value.id)
  } catch (error) {
    return [messageOf(error)]
  }
  const faults = [
    ...subjectFaults(document),
    ...allMethods(document).flatMap((method) => [...methodFaults(document.id, method)]),
    ...(document.service ?? []).flatMap((service) => [...serviceFaults(document.id, service)]),
    ...referenceFaults(document, options),
    ...(options.allowDuplicateIds ? [] : duplicateFaults(document)),
  ]
  return faults.length > 0 ? faults : (options.rules ?? []).flatMap((rule) => asArray(rule(document)))
}

function isUri(value: unknown): value is string {
  return typeof value === 'string' && !/\s/.test(value) && URL.canParse(value)
}

function* subjectFaults({ '@context': context, controller, alsoKnownAs }: DidDocument): Generator<string> {
  const contexts = asArray(context)
  if (context !== undefined && !BASE_CONTEXTS.includes(contexts[0])) yield `@context must start with ${DID_CONTEXT}`
  if (!contexts.every((entry) => isUri(entry) || isObject(entry))) yield '@context must hold only URLs and objects'
  if (!asArray(controller).every(isDid)) yield 'controller must be a DID or a list of DIDs'
  if (alsoKnownAs !== undefined && !(Array.isArray(alsoKnownAs) && alsoKnownAs.every(isUri))) {
    yield 'alsoKnownAs must be a list of URIs'
  }
}

function* methodFaults(did: string, method: JsonObject & { id: string }): Generator<string> {
  const name = `the method ${quote(method.id)}`
  if (!isDidUrl(absoluteId(did, method.id))) yield `${name} must have a DID URL or #fragment as its id`
  if (typeof method.type !== 'string' || !method.type) yield `${name} must have a type`
  if (!isDid(method.controller)) yield `${name} must have a DID as its controller`
  const forms = KEY_MEMBERS.filter((member) => method[member] !== undefined)
  if (forms.length > 1) yield `${name} must hold its key in one form, not as ${forms.join(' and ')}`
  const secret = Object.keys(method).find((member) => /^(private|secret)Key/.test(member))
  if (secret) yield `${name} must not hold ${quote(secret)}`
  if (method.type === 'Multikey' && typeof method.publicKeyMultibase !== 'string') {
    yield `${name} must have a publicKeyMultibase`
  }
  if (method.publicKeyJwk === undefined && method.type !== 'JsonWebKey' && method.type !== 'JsonWebKey2020') return
  try {
    parsePublicJwk(method.publicKeyJwk, 'publicKeyJwk')
  } catch (error) {
    yield `${name}: ${messageOf(error)}`
  }
}

function* serviceFaults(did: string, { id, type, serviceEndpoint }: JsonObject): Generator<string> {
  const name = `the service ${quote(id)}`
  if (typeof id !== 'string' || !isUri(absoluteId(did, id))) yield `${name} must have a URI or #fragment as its id`
  const types = asArray(type)
  if (types.length === 0 || !isStringArray(types)) yield `${name} must have a type, or a list of types`
  const endpoints = asArray(serviceEndpoint)
  if (endpoints.length === 0 || !endpoints.every((endpoint) => isUri(endpoint) || isObject(endpoint))) {
    yield `${name} must have a URI, an object or a list of them as its serviceEndpoint`
  }
}

function* referenceFaults(document: DidDocument, options: ValidationOptions): Generator<string> {
  const described = new Set(allMethods(document).map(({ id }) => absoluteId(document.id, id)))
  for (const relationship of RELATIONSHIPS) {
    for (const entry of document[relationship] ?? []) {
      if (typeof entry !== 'string') continue
      const id = absoluteId(document.id, entry)
      if (!isDidUrl(id)) yield `${relationship} must refer by DID URL or #fragment, not ${quote(entry)}`
      else if (didOf(id) === document.id && !described.has(id) && !options.allowDanglingReferences) {
        yield `${relationship} refers to ${quote(entry)}, which the document does not describe`
      }
    }
  }
}

function* duplicateFaults(document: DidDocument): Generator<string> {
  const seen = new Set<string>()
  for (const { id } of [...allMethods(document), ...(document.service ?? [])]) {
    if (typeof id !== 'string') continue
    if (seen.has(absoluteId(document.id, id))) yield `the id ${quote(id)} must be used only once`
    seen.add(absoluteId(document.id, id))
  }
}
