import { quote } from '../../../../core/errors.ts'
import { asArray, isObject, type JsonObject } from '../../../../core/json.ts'
import { ambiguous, type Survey } from './shape.ts'
import type { TermNotes } from './term-notes.ts'

// Programs read a verified credential as JSON. These checks refuse the spellings by which its holder could rename, hide
// or add a claim and leave the RDF as it was.

/** Verification itself reads inside these, so no option waives the checks. */
const ALWAYS_CHECKED = new Set(['credentialStatus', 'credentialSchema'])
const VALUE_KEYWORDS = new Set(['@value', '@language', '@direction', '@type'])
const NOT_A_TERM = /^@|[:/#]/

interface Rules extends Survey {
  misleading: Map<string, string[]>
  lists: Set<string>
  partialVocabularies: string[]
  isWaivable: boolean
}

export function checkPlainJson(document: JsonObject, notes: Set<TermNotes>, survey: Survey, isStrict: boolean): void {
  const rules = rulesOf(notes, survey)
  const isProof = 'proofPurpose' in document
  // Previous proofs and presented credentials are verified one by one.
  const isCheckedApart = (name: string): boolean =>
    name === 'proof'
      ? !isProof
      : name === 'verifiableCredential' && asArray(document.type).includes('VerifiablePresentation')
  if (isStrict && [...notes].some(({ hasBase }) => hasBase)) throw ambiguous('an inline context must not set @base')
  for (const [name, value] of Object.entries(document)) {
    rules.isWaivable = !isProof && !ALWAYS_CHECKED.has(name)
    if (!isCheckedApart(name) && (isStrict || !rules.isWaivable)) checkMember(name, value, rules)
  }
}

function rulesOf(notes: Set<TermNotes>, { iris, jsonLiterals }: Survey): Rules {
  const rules: Rules = {
    iris,
    jsonLiterals,
    misleading: new Map(),
    lists: new Set(),
    partialVocabularies: [],
    isWaivable: true,
  }
  for (const { misleading, lists, partialVocabulary } of notes) {
    for (const [term, iri] of misleading) if (!rules.misleading.get(term)?.push(iri)) rules.misleading.set(term, [iri])
    for (const term of lists) rules.lists.add(term)
    if (partialVocabulary) rules.partialVocabularies.push(partialVocabulary)
  }
  return rules
}

function refuse(name: string, reason: string, { isWaivable }: Rules): never {
  throw ambiguous(`${quote(name)} ${reason}`, isWaivable)
}

function checkMember(name: string, value: unknown, rules: Rules): void {
  if (name === '@context') return
  if (NOT_A_TERM.test(name)) refuse(name, 'must be a plain term, not a keyword or an IRI', rules)
  if (rules.misleading.has(name) || endsPartialName(name, rules)) {
    refuse(name, 'must stand for an IRI that ends in this name, or come from a context in contextDocuments', rules)
  }
  checkValue(name, value, rules, rules.lists.has(name))
}

function checkValue(name: string, value: unknown, rules: Rules, isList: boolean): void {
  if (value === null) refuse(name, 'is null, which is not signed', rules)
  if (typeof value === 'string' && standsForOtherIri(value, rules)) {
    refuse(name, 'has a value that an inline context turns into another IRI', rules)
  }
  if (typeof value !== 'object' || rules.jsonLiterals.has(value)) return
  if (isObject(value)) {
    checkObject(name, value, rules)
    return
  }
  const items = value as unknown[]
  if (!isList) {
    if (items.length === 0) refuse(name, 'is an empty array, which is not signed', rules)
    if (items.some(Array.isArray)) refuse(name, 'nests arrays, which are signed as one', rules)
    // Any one value can be wrapped in an array. This is the case in which that turns a test around.
    if (items.length === 1 && items[0] === false) refuse(name, 'is [false], which is signed as false', rules)
  }
  for (const item of items) checkValue(name, item, rules, isList)
}

function checkObject(name: string, object: JsonObject, rules: Rules): void {
  const keys = Object.keys(object)
  if ('@value' in object) {
    const isTagged = keys.length > 1 && keys.every((key) => VALUE_KEYWORDS.has(key) && object[key] !== null)
    if (!isTagged || typeof object['@value'] !== 'string') refuse(name, 'must not be wrapped in @value', rules)
  } else if ('@list' in object) {
    for (const item of asArray(object['@list'])) checkValue(name, item, rules, true)
  } else for (const key of keys) checkMember(key, object[key], rules)
}

const endsPartialName = (text: string, { partialVocabularies, iris }: Rules): boolean =>
  partialVocabularies.some((vocabulary) => iris.has(vocabulary + text))

/** Whether a string was read as a term or a compact IRI that does not say what it stands for. */
function standsForOtherIri(text: string, rules: Rules): boolean {
  const { misleading, iris } = rules
  if (endsPartialName(text, rules) || misleading.get(text)?.some((iri) => iris.has(iri))) return true
  const colon = text.indexOf(':')
  const prefixes = colon > 0 ? misleading.get(text.slice(0, colon)) : undefined
  return prefixes?.some((prefix) => iris.has(prefix + text.slice(colon + 1))) === true
}
