import { bytesToHex } from '@noble/hashes/utils.js'
import rdfCanonize from 'rdf-canonize'
import { digest } from '../../../../core/bytes.ts'
import { AutonymError, messageOf } from '../../../../core/errors.ts'
import type { JsonObject } from '../../../../core/json.ts'
import type { ProcessingOptions } from '../options.ts'
import type { SuiteHash } from '../suites/signature.ts'
import { faithfulDataset, type Quad, type Term } from './dataset.ts'

/**
 * Blank nodes that look alike are told apart by trying permutations, which a small document can make endless
 * (RDFC-1.0 §7.1). Work is counted rather than timed, so that a busy machine gives the same answer.
 */
const MAX_STEPS = 20_000
const STEPS_PER_PERMUTATION_BATCH = 10
const CHARACTERS_PER_STEP = 4096
/** Each level copies the labels of those above it. */
const MAX_RECURSIONS = 1500
const LONE_SURROGATE = /\p{Surrogate}/u

export async function canonicalNQuads(
  document: JsonObject,
  options: ProcessingOptions,
  hash: SuiteHash = 'sha256',
): Promise<string> {
  return (await canonize((await faithfulDataset(document, options)).dataset, hash)).nquads
}

/** RDFC-1.0. `labels` leads from each blank node of the dataset to its canonical label. */
export async function canonize(
  dataset: readonly Quad[],
  hash: SuiteHash = 'sha256',
): Promise<{ nquads: string; labels: Map<string, string> }> {
  let steps = 0
  const spend = (count: number): void => {
    steps += count
    if (steps > MAX_STEPS) throw tooMuchWork()
  }
  const createMessageDigest = () => {
    let text = ''
    return {
      update: (part: string) => (text += part),
      digest() {
        spend(1 + text.length / CHARACTERS_PER_STEP)
        return bytesToHex(digest(hash, text))
      },
    }
  }
  // The library asks this between permutations, which need not hash anything.
  const signal = {
    get aborted(): boolean {
      spend(STEPS_PER_PERMUTATION_BATCH)
      return false
    },
  }
  const labels = new Map<string, string>()
  const settings = { algorithm: 'RDFC-1.0', canonicalIdMap: labels, maxDeepIterations: MAX_RECURSIONS }
  const nquads = await rdfCanonize.canonize(dataset, { ...settings, createMessageDigest, signal }).catch((error) => {
    throw messageOf(error).startsWith('Maximum deep iterations') ? tooMuchWork() : error
  })
  // UTF-8 has one spelling for all of them, so that one could be swapped for another.
  if (LONE_SURROGATE.test(nquads)) throw new AutonymError('MALFORMED', 'the document must not hold a lone surrogate')
  return { nquads, labels }
}

const tooMuchWork = (): AutonymError =>
  new AutonymError('LIMIT_EXCEEDED', 'the document has too many look-alike objects to be canonicalised')

export function mapNodes({ subject, predicate, object, graph }: Quad, change: (term: Term) => Term): Quad {
  return { subject: change(subject), predicate, object: change(object), graph: change(graph) }
}

/** The N-Quads of a dataset, one a line and in order, with each blank node under its new label. */
export function statementsOf(dataset: readonly Quad[], labels: ReadonlyMap<string, string>): string[] {
  const relabel = (term: Term): Term =>
    term.termType === 'BlankNode' ? { termType: 'BlankNode', value: labels.get(term.value) as string } : term
  return dataset.map((quad) => rdfCanonize.NQuads.serializeQuad(mapNodes(quad, relabel))).sort()
}
