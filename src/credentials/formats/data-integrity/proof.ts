import { AutonymError, quote } from '../../../core/errors.ts'
import { canonicalJson } from '../../../core/jcs.ts'
import { asArray, checkDepth, isObject, isStringArray, type JsonObject } from '../../../core/json.ts'
import { LIMITS } from '../../../core/limits.ts'
import { RELATIONSHIPS, type Relationship } from '../../../did/document.ts'
import { didOf } from '../../../did/syntax.ts'
import { PROOF_CONTEXTS } from '../../w3c/contexts.ts'
import { invalid, isUri, readDate } from '../../w3c/model.ts'
import { DATA_INTEGRITY_PROOF, SUITES, type Suite } from './suites/catalog.ts'
import type { ProofInput } from './suites/scheme.ts'

/** A proof that is well formed. Nothing in it is verified yet. */
export interface Proof {
  members: JsonObject
  suite: Suite
  value: string
  verificationMethod: string
  /** The DID that the verification method belongs to, where it belongs to one. */
  did?: string
  purpose: Relationship
  created?: number
  expires?: number
}

/** Each proof costs a canonicalisation of the whole document. */
const MAX_PROOFS = 8

/** A copy that holds only JSON, and that the caller cannot change between our checks. */
export function snapshotOf(document: JsonObject): JsonObject {
  if (!isObject(document)) throw new AutonymError('INVALID_ARGUMENT', 'the document must be a JSON object')
  checkDepth(document, 'the document')
  const text = JSON.stringify(document)
  if (text.length <= LIMITS.tokenBytes) return JSON.parse(text)
  throw new AutonymError('LIMIT_EXCEEDED', `a credential must be at most ${LIMITS.tokenBytes} bytes`)
}

export function withoutProof({ proof: _, ...document }: JsonObject): JsonObject {
  return document
}

export function readProofs(document: JsonObject): Proof[] {
  const proofs = asArray(document.proof)
  if (proofs.length === 0) throw new AutonymError('INVALID_SIGNATURE', 'the document has no proof')
  if (proofs.length > MAX_PROOFS) {
    throw new AutonymError('LIMIT_EXCEEDED', `a document must have at most ${MAX_PROOFS} proofs`)
  }
  return proofs.map(readProof)
}

export function suiteOf({ type, cryptosuite }: JsonObject): Suite | undefined {
  return SUITES.find((suite) => suite.type === type && (type !== DATA_INTEGRITY_PROOF || suite.name === cryptosuite))
}

function readProof(members: unknown): Proof {
  if (!isObject(members)) throw invalid('proof must be an object, or a list of objects')
  const { type, cryptosuite, verificationMethod, proofPurpose, id, challenge } = members
  const suite = suiteOf(members)
  if (!suite) {
    const name = type === DATA_INTEGRITY_PROOF ? cryptosuite : type
    throw new AutonymError('UNSUPPORTED_ALGORITHM', `the proof suite ${quote(name)} is not supported`)
  }
  const value = members[suite.valueMember]
  const purpose = RELATIONSHIPS.find((known) => known === proofPurpose)
  if (typeof value !== 'string') throw invalid(`the proof must have a ${suite.valueMember}`)
  if (!purpose) throw invalid(`proofPurpose must be one of ${RELATIONSHIPS.join(', ')}`)
  if (!isUri(verificationMethod)) throw invalid('verificationMethod must be one URL')
  if (id !== undefined && !isUri(id)) throw invalid('the id of a proof must be one URI')
  if (challenge !== undefined && typeof challenge !== 'string') throw invalid('challenge must be a string')
  for (const name of ['domain', 'previousProof']) {
    if (!isStringArray(asArray(members[name]))) throw invalid(`${name} must be a string or a list of strings`)
  }
  const did = verificationMethod.startsWith('did:') ? didOf(verificationMethod) : undefined
  const [created, expires] = [readDate(members, 'created'), readDate(members, 'expires')]
  return { members, suite, value, verificationMethod, did, purpose, created, expires }
}

/** What a proof is made over (Data Integrity 1.0 §4.3 and §4.5, and each suite's "Proof Configuration"). */
export function inputOf(
  secured: JsonObject,
  { members, suite }: Pick<Proof, 'members' | 'suite'>,
): Pick<ProofInput, 'document' | 'configuration'> {
  const document = withoutProof(secured)
  const { [suite.valueMember]: _, ...configuration } = members
  if (members.previousProof !== undefined) document.proof = previousProofs(secured, members)
  const ownContext = members['@context']
  // The older suites let a proof bring the context that the document lacks.
  if (ownContext !== undefined && suite.type !== DATA_INTEGRITY_PROOF) return { document, configuration }
  if (ownContext !== undefined) checkContextSigned(asArray(ownContext), asArray(document['@context']))
  if (suite.form !== 'json') configuration['@context'] = document['@context']
  else if (ownContext !== undefined) document['@context'] = ownContext
  return { document, configuration }
}

function previousProofs({ proof }: JsonObject, members: JsonObject): unknown[] {
  const wanted = asArray(members.previousProof)
  const others = asArray(proof).filter((other) => other !== members) as JsonObject[]
  const found = wanted.map((id) => others.filter((other) => other.id === id))
  if (wanted.length > 0 && new Set(wanted).size === wanted.length && found.every(({ length }) => length === 1)) {
    return found.flat()
  }
  throw invalid('previousProof must name other proofs of the document, each by an id that only it has')
}

/** A later signer may add the context of its own suite. Any other addition would change the meaning unsigned. */
function checkContextSigned(signed: readonly unknown[], written: readonly unknown[]): void {
  const isPrefix = canonicalJson(signed) === canonicalJson(written.slice(0, signed.length))
  if (isPrefix && signed.length > 0 && written.slice(signed.length).every((added) => PROOF_CONTEXTS.has(added))) return
  throw new AutonymError('INVALID_SIGNATURE', 'the @context of the document is not the one that its proof names')
}
