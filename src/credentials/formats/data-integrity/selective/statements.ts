import { hmac } from '@noble/hashes/hmac.js'
import { sha256 } from '@noble/hashes/sha2.js'
import { digest, encodeBase64url, toBytes } from '../../../../core/bytes.ts'
import { AutonymError } from '../../../../core/errors.ts'
import type { JsonObject } from '../../../../core/json.ts'
import { randomToken } from '../../../../core/random.ts'
import { canonicalNQuads, canonize, mapNodes, statementsOf } from '../json-ld/canonize.ts'
import { datasetOf, faithfulDataset, type Quad, type Term } from '../json-ld/dataset.ts'
import type { ProofInput } from '../suites/scheme.ts'
import { selectJson } from './pointers.ts'

// The "Selective Disclosure Functions" of Data Integrity ECDSA Cryptosuites 1.0, which bbs-2023 shares.

/** The statements of a document, each an N-Quad, and the hashes that its one base signature covers. */
export interface Statements {
  proofHash: Uint8Array
  mandatoryHash: Uint8Array
  /** Those that the holder may withhold, in order. */
  optional: Uint8Array[]
}

export interface Disclosure {
  /** The positions of the mandatory statements among those revealed. */
  mandatoryIndexes: number[]
  /** The positions of the revealed statements among the optional ones. */
  selectiveIndexes: number[]
  /** From the number in each canonical label of the revealed document to the label that was signed. */
  labels: Map<number, string>
}

export interface Concealment {
  hmacKey: Uint8Array
  mandatoryPointers: readonly string[]
  /** Makes the signed labels out of the HMACs of the canonical ones, which would hint at withheld claims. */
  relabel?(hmacs: string[]): string[]
}

const CANONICAL_PREFIX = 'c14n'
const numberOf = (canonicalLabel: string): number => Number(canonicalLabel.slice(CANONICAL_PREFIX.length))

/** The issuer's and the holder's view: all statements, and a way to pick from them. */
export async function baseStatements(
  input: ProofInput,
  { hmacKey, mandatoryPointers, relabel = (hmacs) => hmacs }: Concealment,
): Promise<Statements & { disclose(pointers: readonly string[]): Promise<Disclosure> }> {
  const { whole, select } = await selectable(input)
  const canonical = [...(await canonize(whole)).labels]
  const signedLabels = relabel(
    canonical.map(([, label]) => `u${encodeBase64url(hmac(sha256, hmacKey, toBytes(label)))}`),
  )
  const labels = new Map(canonical.map(([node], index) => [node, signedLabels[index] as string]))
  const all = statementsOf(whole, labels)
  const known = new Set(all)
  const statementsIn = (dataset: Quad[]): Set<string> => {
    const selected = statementsOf(dataset, labels)
    if (selected.every((statement) => known.has(statement))) return new Set(selected)
    throw new AutonymError('INVALID_ARGUMENT', 'a pointer must not lead into a value that is signed as a whole')
  }
  const mandatory = statementsIn(await select(mandatoryPointers))

  async function disclose(pointers: readonly string[]): Promise<Disclosure> {
    const dataset = await select([...mandatoryPointers, ...pointers])
    const revealed = statementsIn(dataset)
    const positions = (among: Set<string> | string[], wanted: Set<string>): number[] =>
      [...among].flatMap((statement, index) => (wanted.has(statement) ? [index] : []))
    const optional = all.filter((statement) => !mandatory.has(statement))
    const verifierLabels = [...(await canonize(dataset)).labels]
    return {
      mandatoryIndexes: positions(revealed, mandatory),
      selectiveIndexes: positions(optional, revealed),
      labels: new Map(verifierLabels.map(([node, label]) => [numberOf(label), labels.get(node) as string])),
    }
  }
  return { ...(await split(input, all, (statement) => mandatory.has(statement))), disclose }
}

/** The verifier's view. Undefined where the labels do not fit the document. */
export async function revealedStatements(
  input: ProofInput,
  { labels, mandatoryIndexes }: Omit<Disclosure, 'selectiveIndexes'>,
): Promise<Statements | undefined> {
  const { dataset } = await faithfulDataset(input.document, input.options)
  const signedLabels = new Map<string, string>()
  for (const [node, canonical] of (await canonize(dataset)).labels) {
    const label = labels.get(numberOf(canonical))
    if (label === undefined) return undefined
    signedLabels.set(node, label)
  }
  // Two objects under one label would let the holder split what was said of one.
  if (new Set(signedLabels.values()).size < signedLabels.size) return undefined
  const mandatory = new Set(mandatoryIndexes)
  return split(input, statementsOf(dataset, signedLabels), (_, index) => mandatory.has(index))
}

async function split(
  { configuration, options }: ProofInput,
  statements: string[],
  isMandatory: (statement: string, index: number) => boolean,
): Promise<Statements> {
  return {
    proofHash: digest('sha256', await canonicalNQuads(configuration, options)),
    mandatoryHash: digest('sha256', statements.filter(isMandatory).join('')),
    optional: statements.filter((statement, index) => !isMandatory(statement, index)).map(toBytes),
  }
}

/** Gives each object without an id a passing one, so that it is the same blank node in every selection. */
async function selectable({ document, options }: ProofInput) {
  const { dataset, survey } = await faithfulDataset(document, options)
  const prefix = `urn:skolem:${randomToken(16)}:`
  let count = 0
  const withIds = (value: unknown): unknown => {
    if (typeof value !== 'object' || value === null || survey.jsonLiterals.has(value)) return value
    if (Array.isArray(value)) return value.map(withIds)
    if ('@value' in value || '@list' in value) return value
    const members = Object.entries(value).map(([name, member]) => [
      name,
      name === '@context' ? member : withIds(member),
    ])
    return { ...(!('@id' in value) && { id: prefix + count++ }), ...Object.fromEntries(members) }
  }
  const named = withIds(document) as JsonObject
  const withoutId = (term: Term): Term => {
    if (term.termType === 'BlankNode') throw unselectable()
    const isPassing = term.termType === 'NamedNode' && term.value.startsWith(prefix)
    return isPassing ? { termType: 'BlankNode', value: `s${term.value.slice(prefix.length)}` } : term
  }
  const select = async (pointers: readonly string[]): Promise<Quad[]> =>
    pointers.length === 0
      ? []
      : (await datasetOf(selectJson(named, pointers), options)).map((quad) => mapNodes(quad, withoutId))
  const whole = await select([''])
  if (whole.length !== dataset.length) throw unselectable()
  return { whole, select }
}

const unselectable = (): AutonymError =>
  new AutonymError('UNSUPPORTED', 'selective disclosure does not take ordered lists, maps or embedded graphs')
