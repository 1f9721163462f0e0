import { AutonymError, quote } from '../../../core/errors.ts'
import { asArray, isObject, type JsonObject } from '../../../core/json.ts'
import { epochSeconds, formatDateTime } from '../../../core/time.ts'
import { absoluteId, type Relationship } from '../../../did/document.ts'
import { findDidKeys } from '../../../did/find-keys.ts'
import type { Resolvable } from '../../../did/resolution.ts'
import type { Identity } from '../../../keys/identity.ts'
import { isSameKey } from '../../../keys/jwk.ts'
import type { Secured } from '../../format.ts'
import { plainAlgorithm } from '../../plain-algorithm.ts'
import {
  CONTEXT_V1,
  CONTEXT_V2,
  checkCredentialModel,
  checkPresentationModel,
  idOf,
  isVersion2,
} from '../../w3c/model.ts'
import type { LinkedDataOptions, ProcessingOptions } from './options.ts'
import { inputOf, readProofs, snapshotOf, suiteOf } from './proof.ts'
import { essentialPointers } from './selective/pointers.ts'
import { type Cryptosuite, chooseSuite, DATA_INTEGRITY_PROOF, type Suite, suitesFor } from './suites/catalog.ts'

export interface ProofOptions extends ProcessingOptions {
  /** Default: the RDF suite of the key. */
  cryptosuite?: Cryptosuite
  /** Default: `assertionMethod`. */
  proofPurpose?: Relationship
  /** Lets a later proof name this one. */
  id?: string
  /** The ids of the proofs that this one signs as well, which makes a chain. */
  previousProof?: string | readonly string[]
  challenge?: string
  domain?: string | readonly string[]
  /** Default: now, except under bbs-2023, where a time would link presentations. */
  created?: Date
  expires?: Date
  /** In the selective suites, what the holder must reveal besides issuer, dates, status, schema, terms and subject id. */
  mandatoryPointers?: readonly string[]
  /** Finds the key of an identity that has no `kid`. */
  resolver?: Resolvable
}

/**
 * Adds a Data Integrity proof to any JSON-LD document, beside those that it has. The document is not changed.
 *
 * @example
 * const endorsed = await addProof(credential, notary, { previousProof: credential.proof.id })
 */
export async function addProof(input: JsonObject, identity: Identity, options: ProofOptions = {}): Promise<JsonObject> {
  const { signer } = identity
  const suite = chooseSuite(signer.alg, options.cryptosuite)
  const document = withSuiteContext(snapshotOf(input), suite)
  const members = await proofMembers(document, suite, identity, options)
  const withProof = (value: string): JsonObject => {
    const proof = { ...members, [suite.valueMember]: value }
    return { ...document, proof: document.proof === undefined ? proof : [...asArray(document.proof), proof] }
  }
  // Nothing is signed that a verifier would refuse for its form.
  readProofs(withProof(''))
  const mandatoryPointers = [...new Set([...essentialPointers(document), ...(options.mandatoryPointers ?? [])])]
  const signing = { ...inputOf(document, { members, suite }), alg: plainAlgorithm(signer.alg), options }
  return withProof(await (await suite.load()).sign({ ...signing, mandatoryPointers }, signer))
}

function withSuiteContext(document: JsonObject, { contexts }: Suite): JsonObject {
  const written = asArray(document['@context'])
  if (contexts.some((context) => written.includes(context))) return document
  return { ...document, '@context': [...written, contexts[0]] }
}

async function proofMembers(
  document: JsonObject,
  suite: Suite,
  identity: Identity,
  options: ProofOptions,
): Promise<JsonObject> {
  const { id, previousProof, challenge, domain, expires, proofPurpose = 'assertionMethod' } = options
  const created = options.created ?? (suite.name === 'bbs-2023' ? undefined : new Date())
  if (suite.form === 'selective' && previousProof !== undefined) {
    throw new AutonymError('INVALID_ARGUMENT', `${suite.name} cannot be chained to a previous proof`)
  }
  return snapshotOf({
    '@context': suite.form === 'json' ? document['@context'] : undefined,
    id,
    type: suite.type,
    cryptosuite: suite.type === DATA_INTEGRITY_PROOF ? suite.name : undefined,
    created: dateText(created, 'created'),
    expires: dateText(expires, 'expires'),
    verificationMethod: await verificationMethodOf(identity, proofPurpose, options),
    proofPurpose,
    challenge,
    domain,
    previousProof,
  })
}

function dateText(date: Date | undefined, name: string): string | undefined {
  if (date === undefined) return undefined
  if (date instanceof Date && Number.isFinite(date.getTime())) return formatDateTime(epochSeconds(date))
  throw new AutonymError('INVALID_ARGUMENT', `${name} must be a valid Date`)
}

async function verificationMethodOf(
  { id, kid, signer }: Identity,
  purpose: Relationship,
  { resolver, allowLocal, fetch }: ProofOptions,
): Promise<string> {
  if (kid !== undefined) return kid.includes(':') ? kid : `${id}#${kid.replace(/^#/, '')}`
  const lookup = { resolver, resolveOptions: { allowLocal, fetch } }
  const listed = id.startsWith('did:') && signer.publicJwk ? await findDidKeys(id, { purpose }, lookup) : []
  const own = listed.find(({ jwk }) => isSameKey(jwk, signer.publicJwk))
  if (own) return absoluteId(id, own.method.id)
  throw new AutonymError('KEY_NOT_FOUND', `a proof names its key, so the identity ${quote(id)} needs a kid`)
}

/**
 * Signs a whole W3C credential as its issuer. Only the context of the suite is added, where it is missing.
 *
 * @example
 * const signed = await signCredential(credential, issuer, { cryptosuite: 'eddsa-jcs-2022' })
 */
export async function signCredential(
  credential: JsonObject,
  issuer: Identity,
  options: Omit<ProofOptions, 'proofPurpose' | 'challenge'> = {},
): Promise<JsonObject> {
  checkSigner(checkCredentialModel(credential).issuer, 'issuer', issuer)
  return addProof(credential, issuer, { ...options, proofPurpose: 'assertionMethod' })
}

function checkSigner(named: unknown, role: string, { id }: Identity): void {
  if (named === undefined || named === id) return
  throw new AutonymError('KEY_NOT_AUTHORIZED', `the document names the ${role} ${quote(named)}, not ${quote(id)}`)
}

export interface PresentationOptions extends ProcessingOptions, Pick<LinkedDataOptions, 'cryptosuites'> {
  /** Becomes the `domain` of the proof. */
  audience?: string
  /** Becomes its `challenge`. */
  nonce?: string
  now?: Date
}

/**
 * Signs a presentation as its holder: a whole one, or one made around a list of credentials.
 *
 * @example
 * const presentation = await signPresentation([degree, passport], holder, { audience, nonce })
 */
export async function signPresentation(
  content: readonly Secured[] | JsonObject,
  holder: Identity,
  { audience, nonce, now, cryptosuites, ...options }: PresentationOptions = {},
): Promise<JsonObject> {
  const presentation = isObject(content) ? content : presentationOf(content, holder)
  const { credentials } = checkPresentationModel(presentation)
  checkSigner(idOf(presentation.holder), 'holder', holder)
  const cryptosuite = presentationSuite(holder.signer.alg, credentials, cryptosuites)
  const proof = { cryptosuite, domain: audience, challenge: nonce, created: now }
  return addProof(presentation, holder, { ...options, ...proof, proofPurpose: 'authentication' })
}

function presentationOf(credentials: readonly Secured[], holder: Identity): JsonObject {
  // The version 1.1 context would reach into a 2.0 credential and clash with its terms.
  const isVersion1 = credentials.length > 0 && !credentials.some((one) => isObject(one) && isVersion2(one))
  return {
    '@context': [isVersion1 ? CONTEXT_V1 : CONTEXT_V2],
    type: ['VerifiablePresentation'],
    holder: holder.id,
    ...(credentials.length > 0 && { verifiableCredential: credentials }),
  }
}

/** A token, or a credential that was signed as JSON, need not have an RDF form for the presentation to sign. */
function presentationSuite(
  alg: string,
  credentials: readonly unknown[],
  allowed?: readonly Cryptosuite[],
): Cryptosuite {
  const isSignedAsJson = (proof: unknown): boolean => isObject(proof) && suiteOf(proof)?.form === 'json'
  const needsJson = credentials.some((one) => !isObject(one) || asArray(one.proof).some(isSignedAsJson))
  const fitting = suitesFor(alg).filter(({ name, form }) => form !== 'selective' && (allowed?.includes(name) ?? true))
  const suite = fitting.find(({ form }) => needsJson && form === 'json') ?? fitting[0]
  if (suite) return suite.name
  throw new AutonymError('ALGORITHM_MISMATCH', `no allowed cryptosuite signs a presentation with ${quote(alg)}`)
}
