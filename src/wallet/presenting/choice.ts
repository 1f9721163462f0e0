import type { JsonObject } from '../../core/json.ts'
import type { Secured } from '../../credentials/format.ts'
import { issuableFormat } from '../../credentials/formats/index.ts'
import { type ClaimPath, type Location, overlaps } from '../../credentials/query/claim-path.ts'
import type { HeldCredential, Holding } from '../holdings.ts'

/** One credential as an answer to one query. */
export interface Choice {
  /** The id of a DCQL credential query, or of an input descriptor. */
  queryId: string
  credential: HeldCredential
  /** The claims that the verifier asks for. */
  paths: ClaimPath[]
  /** Everything that the verifier would see. A format without selective disclosure shows all of the credential. */
  revealed: JsonObject
  /** Those of `paths` that the verifier says it will keep (`intent_to_retain`). */
  retained: ClaimPath[]
}

/** A chosen credential, ready to send. */
export interface Shown {
  choice: Choice
  presentation: Secured
  /** Whether it lies inside a W3C presentation. */
  isWrapped: boolean
}

/** What DCQL and Presentation Exchange have in common, as a wallet sees them. */
export interface Query {
  ids: readonly string[]
  choices(holdings: readonly Holding[]): Promise<Choice[]>
  /** The least that meets the query, from choices that are in order of preference. */
  select(choices: readonly Choice[]): Choice[]
  /** The ids that keep a selection from meeting the query. */
  missing(selection: readonly Choice[]): string[]
  wantsHolderProof(queryId: string): boolean
  /** The parameters of the response. */
  answer(shown: readonly Shown[]): JsonObject
}

export async function choiceOf(
  queryId: string,
  credential: HeldCredential,
  paths: ClaimPath[],
  kept: readonly ClaimPath[],
): Promise<Choice> {
  const revealed = await issuableFormat(credential.format).revealed(credential.credential, paths)
  const retained = paths.filter((path) => kept.some((one) => overlaps(path as Location, one)))
  return { queryId, credential, paths, revealed, retained }
}
