import { bytesToHex } from '@noble/hashes/utils.js'
import { encodeBase64url } from '../../../../core/bytes.ts'
import { AutonymError } from '../../../../core/errors.ts'
import { ownMember } from '../../../../core/json.ts'
import { randomToken } from '../../../../core/random.ts'
import { decodeHash, hashJson, hashJsonToHex } from '../hash.ts'
import type { Sidecar } from '../sidecar.ts'
import { checkSmtProof, smtLeaf } from '../smt.ts'
import type { SignedUpdate } from '../update.ts'
import type { CohortTerms, Entry, Proposal } from './messages.ts'

/** A member's part in one signal. */
export interface OwnEntry {
  entry: Entry
  /** Gives the data that explains the signal, if the signal says of the DID just what was submitted. */
  check(proposal: Proposal): Sidecar
}

export function ownEntry(type: CohortTerms['type'], did: string, update?: SignedUpdate): OwnEntry {
  const hash = update && encodeBase64url(hashJson(update))
  return type === 'CASBeacon' ? casEntry(did, hash) : smtEntry(did, hash)
}

const refuse = (reason: string): AutonymError => new AutonymError('INVALID_SIGNAL_DATA', `not signed: ${reason}`)

function casEntry(did: string, hash: string | undefined): OwnEntry {
  return {
    entry: { type: 'CASBeacon', ...(hash && { update: { did, hash } }) },
    check({ announcement, signalBytes }) {
      if (!announcement || hashJsonToHex(announcement) !== signalBytes)
        throw refuse('the announcement must hash to the signal')
      if (ownMember(announcement, did) !== hash)
        throw refuse('the announcement must hold for the DID just what was submitted')
      return { casUpdates: [announcement] }
    },
  }
}

function smtEntry(did: string, updateId: string | undefined): OwnEntry {
  const secret = { nonce: randomToken(), ...(updateId && { updateId }) }
  const { position, value } = smtLeaf(did, secret)
  return {
    entry: { type: 'SMTBeacon', position: bytesToHex(position), leaf: bytesToHex(value) },
    check({ path, signalBytes }) {
      if (!path || bytesToHex(decodeHash(path.id, 'id')) !== signalBytes)
        throw refuse('the proof must be for the signal')
      const proof = { ...path, ...secret }
      checkSmtProof(proof, did)
      return { smtProofs: [proof] }
    },
  }
}
