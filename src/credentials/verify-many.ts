import { AutonymError } from '../core/errors.ts'
import { mapInParallel } from '../core/parallel.ts'
import { hasCustomAlgorithms } from '../keys/algorithms.ts'
import { contextOf, type VerifyOptions, withoutSlips } from './options.ts'
import type { VerifyResult } from './result.ts'
import { verify } from './verify.ts'

type Input = Parameters<typeof verify>[0]

export interface VerifyManyOptions extends VerifyOptions {
  /**
   * In Node, how many threads share the work, the calling one included. Default: one for each core. Functions cannot
   * be handed to a thread, so with a `resolver`, a `fetch` or a registered algorithm the calling thread works alone.
   */
  threads?: number
}

/** What each thread does with an input. */
export function createWork(options: VerifyOptions): (input: Input) => Promise<VerifyResult> {
  return (input) => verify(input, options)
}

/** A string or bytes can be iterated too, but are one input. */
function isList(inputs: unknown): boolean {
  if (typeof inputs !== 'object' || inputs === null || inputs instanceof Uint8Array) return false
  return Symbol.iterator in inputs || Symbol.asyncIterator in inputs
}

// A bundler must not take the module for an asset to copy, as it would if the name stood in `new URL`.
const OWN_NAME = './verify-many.js'

/**
 * Verifies a list or a stream on all cores, and gives one result for each input, in their order. It reads only a
 * little ahead of what has been taken from it, so memory stays flat.
 *
 * @example
 * for await (const { valid } of verifyMany(credentials, { trustedIssuers })) if (!valid) refused++
 */
export async function* verifyMany(
  inputs: Iterable<Input> | AsyncIterable<Input>,
  options: VerifyManyOptions = {},
): AsyncGenerator<VerifyResult> {
  if (!isList(inputs)) throw new AutonymError('INVALID_ARGUMENT', 'verifyMany takes a list or a stream of inputs')
  contextOf(withoutSlips(options))
  const { threads, ...settings } = options
  const job = { module: new URL(OWN_NAME, import.meta.url), settings, createWork }
  const sizeOf = (input: Input): number => (typeof input === 'string' || input instanceof Uint8Array ? input.length : 0)
  for await (const results of mapInParallel(inputs, job, { threads: hasCustomAlgorithms() ? 1 : threads, sizeOf })) {
    for (const result of results) yield result
  }
}
