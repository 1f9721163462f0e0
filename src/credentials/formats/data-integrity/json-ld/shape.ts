import { type AutonymError, quote } from '../../../../core/errors.ts'
import { asArray, isObject, type JsonObject } from '../../../../core/json.ts'
import { invalid } from '../../../w3c/model.ts'
import { localNameOf } from './term-notes.ts'

// Many JSON documents give the same RDF, and so fit the same signature. These checks read the expanded form, where
// every alias has been undone, and see to it that what verification acts on stands where verification looks for it.

export interface Survey {
  /** Every IRI that names a node, a type or a property. */
  iris: Set<string>
  /** Values that are signed as JSON, letter for letter. They are the very objects of the document. */
  jsonLiterals: Set<unknown>
}

const CREDENTIALS = 'https://www.w3.org/2018/credentials#'
const SECURITY = 'https://w3id.org/security#'
const XSD = 'http://www.w3.org/2001/XMLSchema#'

const inNamespace = (namespace: string, ...names: string[]) => names.map((name) => [namespace + name, name] as const)

/** The members of a credential, presentation or proof that decide the result, by their IRIs. */
const DECISIVE_MEMBERS = new Map([
  ...inNamespace(CREDENTIALS, 'issuer', 'holder', 'credentialSubject', 'verifiableCredential', 'termsOfUse'),
  ...inNamespace(CREDENTIALS, 'validFrom', 'validUntil', 'issuanceDate', 'expirationDate'),
  ...inNamespace(CREDENTIALS, 'credentialStatus', 'credentialSchema'),
  ...inNamespace(SECURITY, 'proof', 'previousProof', 'verificationMethod', 'challenge', 'domain'),
  [`${SECURITY}expiration`, 'expires'],
  ['http://purl.org/dc/terms/created', 'created'],
])

/** These hold graphs, each with a scope of its own: the credential or proof in it is checked when its turn comes. */
const EMBEDDED_DOCUMENTS = new Set([`${SECURITY}proof`, `${CREDENTIALS}verifiableCredential`])
const PINNED_MEMBERS = ['credentialSubject', 'credentialStatus', 'credentialSchema']
/** What an issuer that is its own subject may say of itself under `issuer`. */
const ISSUER_PROFILE = new Set(['@id', '@type', 'name', 'description', 'image', 'url'])

/** The JSON types in which a value of a datatype has its one plain form. */
const NATIVE_TYPES = new Map([
  [`${XSD}boolean`, 'boolean'],
  [`${XSD}integer`, 'number'],
  [`${XSD}double`, 'number'],
  [`${XSD}string`, 'string'],
  ['http://www.w3.org/1999/02/22-rdf-syntax-ns#JSON', 'object'],
])

export function ambiguous(reason: string, isWaivable = true): AutonymError {
  const remedy = isWaivable ? '; use a JCS suite, or set allowAmbiguousClaims' : ''
  return invalid(`an RDF signature would not fix how the JSON reads: ${reason}${remedy}`)
}

export function checkShape(document: JsonObject, root: JsonObject, isStrict: boolean): Survey {
  checkDecisiveMembers(document, root)
  const walk: Walk = { iris: new Set(), jsonLiterals: new Set(), descriptions: new Map(), isStrict }
  visitNode(root, walk)
  checkDescriptions(root, walk)
  return walk
}

const valuesOf = (node: JsonObject, iri: string): readonly JsonObject[] =>
  asArray(node[iri] as JsonObject[] | undefined)

function checkDecisiveMembers(document: JsonObject, root: JsonObject): void {
  const misplaced = (name: string) => ambiguous(`${name} must be written plainly, under that name`, false)
  if (root['@id'] !== document.id) throw misplaced('id')
  if ('@graph' in root) throw ambiguous('the document must not use @graph', false)
  for (const iri of Object.keys(root)) {
    const name = DECISIVE_MEMBERS.get(iri)
    if (name === undefined) continue
    const [signed, written] = [valuesOf(root, iri), asArray(document[name])]
    const agrees = (value: JsonObject, index: number): boolean => {
      const plain = written[index]
      return (
        EMBEDDED_DOCUMENTS.has(iri) ||
        (isObject(plain) ? plain.id === value['@id'] : plain === (value['@id'] ?? value['@value']))
      )
    }
    if (signed.length !== written.length || !signed.every(agrees)) throw misplaced(name)
  }
}

interface Walk extends Survey {
  /** The objects that say something about each id. RDF merges them. */
  descriptions: Map<string, JsonObject[]>
  isStrict: boolean
}

function visitNode(node: JsonObject, walk: Walk): void {
  const keys = Object.keys(node)
  const id = node['@id'] as string | undefined
  if (id !== undefined) walk.iris.add(id)
  if (id !== undefined && keys.length > 1) {
    if (!walk.descriptions.get(id)?.push(node)) walk.descriptions.set(id, [node])
  }
  if (walk.isStrict && id?.startsWith('_:')) throw ambiguous('an id must not be a blank node label')
  for (const key of keys) {
    if (key === '@type') for (const type of asArray(node[key] as string[])) walk.iris.add(type)
    else if (key === '@list') for (const item of valuesOf(node, key)) visit(item, 'a list', walk)
    else if (!key.startsWith('@')) visitProperty(key, valuesOf(node, key), walk)
    else if (key !== '@id' && key !== '@graph') throw ambiguous(`the document must not use ${key}`, false)
  }
}

function visitProperty(iri: string, values: readonly JsonObject[], walk: Walk): void {
  walk.iris.add(iri)
  for (const value of values) visit(value, iri, walk)
  if (!walk.isStrict || values.length < 2) return
  const named = values.filter((value) => '@value' in value || '@id' in value)
  if (
    new Set(named.map((value) => JSON.stringify(value['@id'] ?? [value['@value'], value['@language']]))).size <
    named.length
  ) {
    throw ambiguous(`${quote(localNameOf(iri))} repeats a value, which is signed only once`)
  }
}

function visit(value: JsonObject, property: string, walk: Walk): void {
  if ('@graph' in value) {
    if (EMBEDDED_DOCUMENTS.has(property)) return
    for (const node of valuesOf(value, '@graph')) visitNode(node, walk)
  }
  if ('@value' in value) visitLiteral(value, property, walk)
  else visitNode(value, walk)
}

function visitLiteral(literal: JsonObject, property: string, walk: Walk): void {
  const { '@value': value, '@type': datatype } = literal
  if ('@index' in literal) throw ambiguous('the document must not use @index', false)
  if (datatype === '@json') {
    walk.jsonLiterals.add(value)
    return
  }
  // jsonld takes a number without a decimal point for an integer, and signs 1e-7 as 0.
  if (typeof value === 'number' && !Number.isInteger(value) && !String(value).includes('.')) {
    throw ambiguous(`${quote(localNameOf(property))} is a number so small that it would be signed as 0`, false)
  }
  const nativeType = NATIVE_TYPES.get(datatype as string)
  if (walk.isStrict && nativeType && typeof value !== nativeType) {
    throw ambiguous(`${quote(localNameOf(property))} must be a JSON ${nativeType}, as its datatype says`)
  }
}

/** A statement about an id could be moved to any other object that has the same id. */
function checkDescriptions(root: JsonObject, { descriptions, isStrict }: Walk): void {
  const [issuer] = valuesOf(root, `${CREDENTIALS}issuer`)
  const isIssuerProfile = (node: JsonObject): boolean =>
    node === issuer && Object.keys(node).every((key) => ISSUER_PROFILE.has(localNameOf(key)))
  const isDescribedElsewhere = (node: JsonObject): boolean =>
    (descriptions.get(node['@id'] as string) ?? []).some(
      (other) => other !== node && !isIssuerProfile(other) && JSON.stringify(other) !== JSON.stringify(node),
    )
  if (isDescribedElsewhere(root)) throw ambiguous('another object has the id of the document', false)
  for (const name of PINNED_MEMBERS) {
    if (valuesOf(root, CREDENTIALS + name).some(isDescribedElsewhere)) {
      throw ambiguous(`another object has the id of ${name}`, false)
    }
  }
  if (!isStrict) return
  for (const [id, [first]] of descriptions) {
    if (id !== issuer?.['@id'] && isDescribedElsewhere(first as JsonObject)) {
      throw ambiguous('two different objects have the same id')
    }
  }
}
