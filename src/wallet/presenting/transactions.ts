import { AutonymError, quote } from '../../core/errors.ts'
import { ownMember } from '../../core/json.ts'
import { refusingAs } from '../../protocols/errors.ts'
import type { PresentationRequest } from '../../protocols/openid4vp/messages.ts'
import { TRANSACTION_FORMAT, type Transaction, transactionsOf } from '../../protocols/openid4vp/transaction-data.ts'
import type { Choice } from './choice.ts'
import type { PresentationOptions } from './options.ts'

/** OpenID4VP §5.1: one entry that the application cannot show spoils the request, or the user would sign it unseen. */
export function readTransactions(
  request: PresentationRequest,
  { transactionTypes = {} }: PresentationOptions,
): Promise<Transaction[]> {
  return refusingAs('invalid_transaction_data', () => {
    const transactions = transactionsOf(request)
    const unfit = transactions.find((one) => ownMember(transactionTypes, one.type)?.(one) !== true)
    if (!unfit) return transactions
    throw new AutonymError('UNSUPPORTED', `the type ${quote(unfit.type)} is unknown here, or the entry does not fit it`)
  })
}

/** The queries of the transactions that nothing in a selection could approve. */
export function unapproved(transactions: readonly Transaction[], selection: readonly Choice[]): string[] {
  const answered = new Set(selection.map(({ queryId }) => queryId))
  return transactions.flatMap(({ credential_ids: ids }) => (ids.some((id) => answered.has(id)) ? [] : ids))
}

/** An input descriptor may fit formats that cannot sign a transaction. */
export function canApprove(transactions: readonly Transaction[], { queryId, credential }: Choice): boolean {
  const isAsked = transactions.some(({ credential_ids: ids }) => ids.includes(queryId))
  return !isAsked || credential.format === TRANSACTION_FORMAT
}
