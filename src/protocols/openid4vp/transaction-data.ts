import { z } from 'zod'
import { digestBase64url } from '../../core/bytes.ts'
import { AutonymError, type Problem, quote } from '../../core/errors.ts'
import { asArray, decodeJsonSegment, type JsonObject, ownMember } from '../../core/json.ts'
import { parseWith } from '../../core/schema.ts'
import type { Secured } from '../../credentials/format.ts'
import { HASHES } from '../../credentials/formats/sd-jwt/disclose.ts'
import { splitSdJwt } from '../../credentials/formats/sd-jwt/token.ts'
import { transactionClaims } from '../../credentials/formats/sd-jwt/transaction-data.ts'
import { decodeJwt } from '../../jose/jwt.ts'
import type { PresentationRequest } from './messages.ts'

// §8.4. Of the formats, only SD-JWT VC has a general way to sign it (Appendix B.3.3).

export const TRANSACTION_FORMAT = 'dc+sd-jwt'

export const transactionSchema = z.looseObject({
  type: z.string().min(1),
  credential_ids: z.array(z.string()).min(1).max(64),
  transaction_data_hashes_alg: z.array(z.string()).min(1).optional(),
})

/** Something that the holder approves by presenting, such as a payment. */
export type Transaction = z.infer<typeof transactionSchema>

const decode = (entry: string): Transaction =>
  parseWith(transactionSchema, decodeJsonSegment(entry, 'transaction_data'), 'transaction_data')

/** Decodes the entries of a request, and checks that a credential which it asks for could approve each. */
export function transactionsOf(request: PresentationRequest): Transaction[] {
  const { transaction_data: entries = [], dcql_query: query, presentation_definition: definition } = request
  const able = query?.credentials.filter(
    (one) => one.format === TRANSACTION_FORMAT && one.require_cryptographic_holder_binding !== false,
  )
  const ids = (able ?? definition?.input_descriptors ?? []).map(({ id }) => id)
  const transactions = entries.map(decode)
  const stray = transactions.flatMap(({ credential_ids }) => credential_ids).find((id) => !ids.includes(id))
  if (stray !== undefined) {
    const expected = `a query for ${TRANSACTION_FORMAT} with holder binding`
    throw new AutonymError('MALFORMED', `transaction_data: credential_ids must name ${expected}, not ${quote(stray)}`)
  }
  // It throws where the entries have no hash algorithm in common.
  transactionClaims(entries)
  return transactions
}

/** The entries that the wallet approves with the answer to one query: each goes to the first that it names. */
export function entriesToApprove(entries: readonly string[], queryId: string, answered: readonly string[]): string[] {
  return entries.filter((entry) => decode(entry).credential_ids.find((id) => answered.includes(id)) === queryId)
}

/** The verifier's account of a response: the wallet chooses which credential approves an entry, and one must. */
export class Approvals {
  readonly #entries: readonly string[] | undefined
  readonly #open: Set<string>

  constructor(entries: readonly string[] | undefined) {
    this.#entries = entries
    this.#open = new Set(entries)
  }

  /** The entries that a presentation says it approves, of those that it may. `verify` has to hold it to them. */
  claimedBy(presented: Secured, queryIds: readonly string[]): string[] | undefined {
    if (!this.#entries) return undefined
    const { transaction_data_hashes: hashes, transaction_data_hashes_alg: name = 'sha-256' } = keyBindingOf(presented)
    const hash = typeof name === 'string' && ownMember(HASHES, name)
    const claimed = this.#entries
      .filter((entry) => decode(entry).credential_ids.some((id) => queryIds.includes(id)))
      .filter((entry) => hash && asArray(hashes).includes(digestBase64url(hash, entry)))
    for (const entry of claimed) this.#open.delete(entry)
    return claimed
  }

  problems(): Problem[] {
    const message = 'the holder must approve every entry of transaction_data'
    return this.#open.size > 0 ? [{ code: 'HOLDER_BINDING_FAILED', message }] : []
  }
}

function keyBindingOf(presented: Secured): JsonObject {
  try {
    return decodeJwt(splitSdJwt(presented as string).keyBindingJwt ?? '').payload
  } catch {
    return {}
  }
}
