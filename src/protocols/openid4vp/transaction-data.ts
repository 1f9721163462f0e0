import { z } from 'zod'
import { digestBase64url } from '../../core/bytes.ts'
import { AutonymError, quote } from '../../core/errors.ts'
import { asArray, decodeJsonSegment, ownMember } from '../../core/json.ts'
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
  const { transaction_data: entries = [], dcql_query: query } = request
  transactionClaims(entries)
  return entries.map(decode).map((transaction) => {
    for (const id of transaction.credential_ids) {
      const asked = query.credentials.find((one) => one.id === id)
      if (asked?.format === TRANSACTION_FORMAT && asked.require_cryptographic_holder_binding !== false) continue
      const expected = `a query for ${TRANSACTION_FORMAT} with holder binding`
      throw new AutonymError('MALFORMED', `transaction_data: credential_ids must name ${expected}, not ${quote(id)}`)
    }
    return transaction
  })
}

/** The entries that the wallet approves with the answer to one query: each goes to the first that it names. */
export function entriesToApprove(entries: readonly string[], queryId: string, answered: readonly string[]): string[] {
  return entries.filter((entry) => decode(entry).credential_ids.find((id) => answered.includes(id)) === queryId)
}

/** The entries that a presentation claims to approve, of those that it may. `verify` then holds it to that. */
export function entriesClaimedBy(presented: Secured, queryId: string, entries: readonly string[]): string[] {
  try {
    const { payload } = decodeJwt(splitSdJwt(presented as string).keyBindingJwt ?? '')
    const hash = ownMember(HASHES, String(payload.transaction_data_hashes_alg ?? 'sha-256'))
    const hashes = asArray(payload.transaction_data_hashes)
    return entries
      .filter((entry) => decode(entry).credential_ids.includes(queryId))
      .filter((entry) => hash && hashes.includes(digestBase64url(hash, entry)))
  } catch {
    return []
  }
}
