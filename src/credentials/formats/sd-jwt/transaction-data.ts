import { digestBase64url } from '../../../core/bytes.ts'
import type { HashName } from '../../../core/codec.ts'
import { AutonymError } from '../../../core/errors.ts'
import { decodeJsonSegment, isStringArray, type JsonObject } from '../../../core/json.ts'
import { HASHES } from './disclose.ts'

// OpenID4VP Appendix B.3.3.1.

const DEFAULT_HASH = 'sha-256'

/** The hash algorithms that every entry allows. */
function hashesAllowedBy(entries: readonly string[]): string[] {
  const lists = entries.map((entry) => decodeJsonSegment(entry, 'transaction data').transaction_data_hashes_alg)
  const allows = (name: string, list: unknown = [DEFAULT_HASH]): boolean => isStringArray(list) && list.includes(name)
  return Object.keys(HASHES).filter((name) => lists.every((list) => allows(name, list)))
}

const hashAll = (entries: readonly string[], name: string): string[] =>
  entries.map((entry) => digestBase64url(HASHES[name] as HashName, entry))

/** The claims with which a key-binding JWT approves the entries. */
export function transactionClaims(entries: readonly string[] = []): JsonObject {
  if (entries.length === 0) return {}
  const [name] = hashesAllowedBy(entries)
  if (!name) {
    const known = Object.keys(HASHES).join(', ')
    throw new AutonymError('UNSUPPORTED_ALGORITHM', `all transaction data must allow the same one of ${known}`)
  }
  // The default algorithm is named too, as some verifiers insist on it.
  return { transaction_data_hashes: hashAll(entries, name), transaction_data_hashes_alg: name }
}

/** The holder has to approve these entries and no others, in any order. */
export function checkTransactionClaims(claims: JsonObject, entries: readonly string[] | undefined): void {
  if (!entries) return
  const { transaction_data_hashes: hashes = [], transaction_data_hashes_alg: name = DEFAULT_HASH } = claims
  if (typeof name !== 'string' || !hashesAllowedBy(entries).includes(name)) {
    throw new AutonymError('HOLDER_BINDING_FAILED', 'transaction_data_hashes_alg must be one that the request allows')
  }
  const expected = hashAll(entries, name)
  if (!isStringArray(hashes) || hashes.length !== expected.length || !expected.every((hash) => hashes.includes(hash))) {
    throw new AutonymError(
      'HOLDER_BINDING_FAILED',
      'transaction_data_hashes must cover the transaction data, and no more',
    )
  }
}
