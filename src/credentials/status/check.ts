import { AutonymError } from '../../core/errors.ts'
import { asArray } from '../../core/json.ts'
import { LIMITS } from '../../core/limits.ts'
import type { Unverified } from '../format.ts'
import type { VerifyContext } from '../options.ts'
import { checkHerdSize, openBitstringList, readBitstringEntry } from './bitstring-list.ts'
import { bitstringEntry } from './entries.ts'
import { fetchList, type ListSource } from './fetch-list.ts'
import { type CredentialStatus, unavailable } from './list.ts'
import {
  CWT_LIST_TYPE,
  openTokenList,
  readTokenListEntry,
  TOKEN_LIST_TYPE,
  TOKEN_STATUSES,
  tokenListReference,
} from './token-list.ts'

const TOKEN_LISTS: ListSource = {
  accept: `application/${TOKEN_LIST_TYPE}, application/${CWT_LIST_TYPE};q=0.9`,
  open: openTokenList,
}
const BITSTRING_LISTS: ListSource = {
  accept: 'application/vc+jwt, application/jwt, application/vc, application/ld+json, application/json, */*;q=0.1',
  open: openBitstringList,
}

/** False where the credential points to no list that could revoke or suspend it. */
export async function checkStatus(
  { status, issuer }: Pick<Unverified, 'status' | 'issuer'>,
  context: VerifyContext,
): Promise<boolean> {
  if (!status) return false
  const found =
    status.mechanism === 'token-status-list'
      ? [await tokenStatus(status.value, issuer, context)]
      : await bitstringStatuses(asArray(status.value), issuer, context)
  if (found.includes('revoked')) throw new AutonymError('REVOKED', 'the issuer has revoked the credential')
  if (found.includes('suspended')) throw new AutonymError('SUSPENDED', 'the issuer has suspended the credential')
  return found.length > 0
}

async function tokenStatus(
  claim: unknown,
  issuer: string | undefined,
  context: VerifyContext,
): Promise<CredentialStatus> {
  const { uri, index } = tokenListReference(claim)
  const { bytes, bits = 1 } = await fetchList(TOKEN_LISTS, uri, issuer, context)
  const value = readTokenListEntry(bytes, bits, index)
  const status = TOKEN_STATUSES[value]
  if (!status) throw unavailable(`the credential has status ${value}, whose meaning is not known`)
  return status
}

function bitstringStatuses(
  entries: readonly unknown[],
  issuer: string | undefined,
  context: VerifyContext,
): Promise<CredentialStatus[]> {
  if (entries.length > LIMITS.statusEntriesPerCredential) {
    throw new AutonymError(
      'LIMIT_EXCEEDED',
      `credentialStatus must have at most ${LIMITS.statusEntriesPerCredential} entries`,
    )
  }
  // §2.1: "refresh" and "message" say nothing about validity.
  const deciding = entries.map(bitstringEntry).filter(({ purpose }) => purpose !== 'refresh' && purpose !== 'message')
  return Promise.all(
    deciding.map(async ({ uri, index, purpose, bits, isLegacy }): Promise<CredentialStatus> => {
      if (purpose !== 'revocation' && purpose !== 'suspension')
        throw unavailable('the statusPurpose is not a known one')
      const { bytes, purposes, ...list } = await fetchList(BITSTRING_LISTS, uri, issuer, context)
      if (list.isLegacy !== Boolean(isLegacy)) throw unavailable('the status list is of another kind than the entry')
      // Libraries for the forerunners made lists of 100,000 entries.
      if (!isLegacy) checkHerdSize(bytes, bits)
      if (!purposes?.includes(purpose)) throw unavailable(`the status list is not for ${purpose}`)
      if (readBitstringEntry(bytes, bits, index) === 0) return 'active'
      return purpose === 'revocation' ? 'revoked' : 'suspended'
    }),
  )
}
