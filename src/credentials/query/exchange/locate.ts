import { AutonymError, quote } from '../../../core/errors.ts'
import { asArray, isObject, type JsonObject, parseJson } from '../../../core/json.ts'
import { LIMITS } from '../../../core/limits.ts'
import type { Secured } from '../../format.ts'
import type { Evaluator } from './evaluator.ts'
import type { DescriptorMapping } from './submission.ts'

// A descriptor map is only the wallet's word. Its paths may pick among what was verified, and reach nothing else.

export function presentationsIn(vpToken: unknown): Secured[] {
  const token = typeof vpToken === 'string' && /^\s*["[{]/.test(vpToken) ? parseJson(vpToken, 'vp_token') : vpToken
  const presentations = asArray(token)
  if (presentations.length === 0 || !presentations.every((one) => typeof one === 'string' || isObject(one))) {
    throw new AutonymError('MALFORMED', 'vp_token must be a presentation, or a list of presentations')
  }
  const most = LIMITS.credentialsPerPresentation
  if (presentations.length > most) {
    throw new AutonymError('LIMIT_EXCEEDED', `vp_token must hold at most ${most} presentations`)
  }
  return presentations as Secured[]
}

const astray = ({ path }: DescriptorMapping, target: string): AutonymError =>
  new AutonymError('QUERY_NOT_SATISFIED', `the path ${quote(path)} must lead to ${target}`)

/** The presentation that an entry means, and the part of the entry that looks inside it. */
export function locatePresentation(
  entry: DescriptorMapping,
  count: number,
  evaluator: Evaluator,
): { index: number; inner?: DescriptorMapping } {
  if (entry.path === '$' && count === 1) return { index: 0, inner: entry.path_nested }
  const [only, ...others] = evaluator.select(entry.path, [...Array(count).keys()])
  if (typeof only?.value === 'number' && others.length === 0) return { index: only.value, inner: entry.path_nested }
  // A submission written for embedding starts inside the one presentation.
  if (count === 1 && !entry.path_nested) return { index: 0, inner: entry }
  throw astray(entry, 'one presentation of vp_token')
}

/** The position of a credential in a W3C presentation, which may be addressed as a JWT or as a document. */
export function locateCredential(inner: DescriptorMapping, presentation: JsonObject, evaluator: Evaluator): number {
  const positions = [...asArray(presentation.verifiableCredential).keys()]
  const shapes = Array.isArray(presentation.verifiableCredential) ? [positions] : [positions, positions[0]]
  for (const verifiableCredential of inner.path_nested ? [] : shapes) {
    for (const root of [{ verifiableCredential }, { vp: { verifiableCredential } }]) {
      const [only, ...others] = evaluator.select(inner.path, root)
      if (typeof only?.value === 'number' && others.length === 0) return only.value
    }
  }
  throw astray(inner, 'one credential of the presentation')
}
