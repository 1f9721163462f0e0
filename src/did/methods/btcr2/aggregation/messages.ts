import { z } from 'zod'
import { count, hexHash } from '../chain/chain.ts'
import { NETWORKS } from '../constants.ts'
import { hashJson } from '../hash.ts'

// The specification defines the signals of a cohort but no messages. These are Autonym's own.

const MAX_COHORT_SIZE = 500

const hex = (bytes: number) => z.string().regex(new RegExp(`^[0-9a-f]{${bytes * 2}}$`))
const base64Hash = z.string().regex(/^[\w-]{43}$/)
const token = z.string().regex(/^[\w-]{1,64}$/)
const memberKey = hex(33)
const publicNonce = hex(66)

export const cohortTerms = z.object({
  type: z.enum(['CASBeacon', 'SMTBeacon']),
  size: z.int().min(1).max(MAX_COHORT_SIZE),
})

export const cohortState = cohortTerms.extend({
  id: token,
  network: z.enum(NETWORKS),
  /** The compressed keys of the members so far. */
  keys: z.array(memberKey).max(MAX_COHORT_SIZE),
  /** Once the cohort is full. */
  address: z.string().optional(),
  /** The latest round. */
  round: z
    .object({
      id: token,
      phase: z.enum(['collecting', 'signing', 'broadcast', 'failed']),
      txid: hexHash.optional(),
    })
    .optional(),
})

/** A CAS member names its DID only with an update. An SMT member shows neither its DID nor whether it has one. */
const entry = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('CASBeacon'),
    update: z.object({ did: z.string().regex(/^did:btcr2:[a-z0-9]{1,90}$/), hash: base64Hash }).optional(),
  }),
  z.object({ type: z.literal('SMTBeacon'), position: hexHash, leaf: hexHash }),
])

const memberMessage = z.discriminatedUnion('step', [
  z.object({ step: z.literal('join') }),
  z.object({ step: z.literal('submit'), round: token, nonce: publicNonce, entry }),
  z.object({ step: z.literal('review'), round: token }),
  z.object({ step: z.literal('sign'), round: token, partialSignature: hex(32) }),
])

export const envelope = z.object({ key: memberKey, message: memberMessage, signature: hex(64) })

/** A member builds the transaction from this itself, so it can spend only from the beacon and back to it. */
export const proposal = z.object({
  coin: z.object({ txid: hexHash, vout: count.max(0xffffffff), value: count }),
  fee: count,
  signalBytes: hexHash,
  aggregateNonce: publicNonce,
  announcement: z.record(z.string(), base64Hash).optional(),
  path: z.object({ id: base64Hash, collapsed: base64Hash, hashes: z.array(base64Hash).max(256) }).optional(),
})

export type CohortTerms = z.infer<typeof cohortTerms>
export type CohortState = z.infer<typeof cohortState>
export type Entry = z.infer<typeof entry>
export type MemberMessage = z.infer<typeof memberMessage>
export type Proposal = z.infer<typeof proposal>

/** What a member signs to show that a message is its own and meant for this cohort. */
export function messageHash(cohortId: string, key: string, message: MemberMessage): Uint8Array {
  return hashJson({ protocol: 'autonym/btcr2-aggregation/1', cohortId, key, message })
}
