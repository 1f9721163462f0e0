import { AutonymError } from '../../../core/errors.ts'
import type { Queryable } from '../dcql.ts'
import type { PresentationDefinition, SubmissionRequirement } from './definition.ts'
import { relatedDescriptors, subjectOf } from './match.ts'

/** Groups may overlap, which makes choosing a search. */
const MAX_STEPS = 1_000_000

/** A descriptor's id, or how many of some parts must be met. */
type Rule = string | { least: number; most: number; parts: Rule[] }

type Ids = ReadonlySet<string>

/** A credential as the answer to an input descriptor. */
export interface Answer {
  queryId: string
  credential: Pick<Queryable, 'format' | 'claims'>
}

const allOf = (parts: Rule[]): Rule => ({ least: parts.length, most: parts.length, parts })

function ruleOf({ input_descriptors: descriptors, submission_requirements: requirements }: PresentationDefinition) {
  const convert = ({ rule, count, min = 0, max = Infinity, from, from_nested }: SubmissionRequirement): Rule => {
    const parts =
      from_nested?.map(convert) ??
      descriptors.filter(({ group }) => group?.includes(from as string)).map(({ id }) => id)
    if (rule === 'all') return allOf(parts)
    return { least: Math.max(count ?? 0, min), most: Math.min(count ?? Infinity, max), parts }
  }
  return allOf(requirements?.map(convert) ?? descriptors.map(({ id }) => id))
}

const idsIn = (rule: Rule): string[] => (typeof rule === 'string' ? [rule] : rule.parts.flatMap(idsIn))

class Search {
  #steps = 0

  /** With `atLeast`, more than a rule allows counts as enough. */
  meets(rule: Rule, ids: Ids, atLeast = false): boolean {
    this.step()
    if (typeof rule === 'string') return ids.has(rule)
    const met = rule.parts.filter((part) => this.meets(part, ids, atLeast)).length
    return met >= rule.least && (atLeast || met <= rule.most)
  }

  /** The ways to meet a rule with no part to spare, those with earlier descriptors first. */
  *ways(rule: Rule, available: Ids): Generator<string[]> {
    if (typeof rule === 'string') yield [rule]
    else {
      const open = rule.parts.filter((part) => this.meets(part, available, true))
      yield* this.#pick(open, rule.least, available)
    }
  }

  step(cost = 1): void {
    this.#steps += cost
    if (this.#steps > MAX_STEPS) throw new AutonymError('LIMIT_EXCEEDED', 'submission_requirements are too intricate')
  }

  *#pick(parts: Rule[], count: number, available: Ids): Generator<string[]> {
    if (count === 0) yield []
    for (let first = 0; count > 0 && first + count <= parts.length; first++) {
      for (const head of this.ways(parts[first] as Rule, available)) {
        for (const tail of this.#pick(parts.slice(first + 1), count - 1, available)) {
          this.step(1 + head.length + tail.length)
          yield [...head, ...tail]
        }
      }
    }
  }
}

/** The ids of descriptors that are to be about one subject, and whose answers are not shown to be. */
function subjectConflicts(relations: string[][], answers: readonly Answer[]): string[] {
  const conflict = relations.find((ids) => {
    const related = answers.filter(({ queryId }) => ids.includes(queryId))
    const subjects = new Set(related.map(({ credential }) => subjectOf(credential)))
    const isOneCredential = related.length === 1 && !Array.isArray(related[0]?.credential.claims.credentialSubject)
    return !isOneCredential && (subjects.size > 1 || subjects.has(undefined))
  })
  return conflict ?? []
}

/**
 * The input descriptors that keep some answers from meeting the definition: those of every requirement that has too
 * few answers or too many, and those that break `same_subject`. Empty if it is met.
 */
export function unmetDescriptors(definition: PresentationDefinition, answers: readonly Answer[]): string[] {
  const answered = new Set(answers.map(({ queryId }) => queryId))
  const search = new Search()
  const { parts } = ruleOf(definition) as Exclude<Rule, string>
  const unmet = parts
    .filter((part) => !search.meets(part, answered))
    .flatMap((part) => {
      const lacking = search.meets(part, answered, true) ? [] : idsIn(part).filter((id) => !answered.has(id))
      return lacking.length > 0 ? lacking : idsIn(part)
    })
  return [...new Set([...unmet, ...subjectConflicts(relatedDescriptors(definition, 'same_subject'), answers)])]
}

/**
 * Answers that meet the definition with none to spare, from matches in order of preference: one credential for each
 * descriptor that is needed. Empty if the definition cannot be met.
 */
export function selectMatches<T extends Answer>(definition: PresentationDefinition, matches: readonly T[]): T[] {
  const rule = ruleOf(definition)
  const relations = relatedDescriptors(definition, 'same_subject')
  const related = new Set(relations.flat())
  const search = new Search()
  const pools = [...new Set(matches.map(({ credential }) => subjectOf(credential)))].map((subject) =>
    matches.filter(({ queryId, credential }) => !related.has(queryId) || subjectOf(credential) === subject),
  )
  for (const pool of related.size > 0 ? [matches, ...pools] : [matches]) {
    const preferred = new Map(pool.toReversed().map((match) => [match.queryId, match]))
    for (const way of search.ways(rule, new Set(preferred.keys()))) {
      // A definition that demands nothing still needs one credential to be answered.
      for (const ids of way.length > 0 ? [new Set(way)] : pool.map(({ queryId }) => new Set([queryId]))) {
        if (!search.meets(rule, ids)) continue
        const answers = [...ids].map((id) => preferred.get(id) as T)
        search.step(relations.length * answers.length)
        if (subjectConflicts(relations, answers).length === 0) return answers
      }
    }
  }
  return []
}
