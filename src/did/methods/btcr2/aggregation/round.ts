import { bytesToHex, hexToBytes } from '@noble/hashes/utils.js'
import { nonceAggregate, type Session } from '@scure/btc-signer/musig2.js'
import { AutonymError } from '../../../../core/errors.ts'
import { randomToken } from '../../../../core/random.ts'
import type { Input, Payment } from '../bitcoin/plan.ts'
import { type Draft, type SignedTransaction, withTaprootSignatures } from '../bitcoin/transaction.ts'
import { failingAs } from '../faults.ts'
import { hashJsonToHex } from '../hash.ts'
import type { CasAnnouncement } from '../sidecar.ts'
import { buildSmt, type SmtPath } from '../smt.ts'
import type { CohortState, Entry, Proposal } from './messages.ts'
import { CohortKey } from './musig.ts'

interface Submission {
  nonce: string
  entry: Entry
}

interface Signing {
  draft: Draft
  session: Session
  nonces: Uint8Array[]
  aggregateNonce: string
  announcement?: CasAnnouncement
  paths?: SmtPath[]
}

const placeOf = (entry: Entry): string | undefined => (entry.type === 'SMTBeacon' ? entry.position : entry.update?.did)

/** One signal in the making: first an entry and a nonce from every member, then a partial signature from each. */
export class Round {
  readonly id = randomToken(16)
  readonly #cohort: CohortState
  /** Sorted, as BIP 327 numbers them. */
  readonly #members: string[]
  readonly #payment: Payment
  readonly #onSigned: (transaction: SignedTransaction) => void
  readonly #submissions = new Map<string, Submission>()
  readonly #partialSignatures = new Map<string, Uint8Array>()
  #signing?: Signing
  #outcome?: { phase: 'broadcast' | 'failed'; txid?: string }

  constructor(cohort: CohortState, payment: Payment, onSigned: (transaction: SignedTransaction) => void) {
    this.#cohort = cohort
    this.#members = cohort.keys.toSorted()
    this.#payment = payment
    this.#onSigned = onSigned
  }

  get state(): NonNullable<CohortState['round']> {
    return { id: this.id, ...(this.#outcome ?? { phase: this.#signing ? 'signing' : 'collecting' }) }
  }

  get announcement(): CasAnnouncement | undefined {
    return this.#signing?.announcement
  }

  /** The members that the round is waiting for. */
  get silent(): string[] {
    const answered = this.#signing ? this.#partialSignatures : this.#submissions
    return this.#members.filter((key) => !answered.has(key))
  }

  end(txid?: string): void {
    this.#outcome = txid ? { phase: 'broadcast', txid } : { phase: 'failed' }
  }

  submit(key: string, { nonce, entry }: Submission): void {
    if (this.#submissions.get(key)?.nonce === nonce) return
    if (this.state.phase !== 'collecting' || this.#submissions.has(key)) {
      throw new AutonymError('CONFLICT', 'the round takes no further entry from this member')
    }
    if (entry.type !== this.#cohort.type) throw new AutonymError('MALFORMED', `entry.type must be ${this.#cohort.type}`)
    failingAs('MALFORMED', 'nonce', () => nonceAggregate([hexToBytes(nonce)]))
    const place = placeOf(entry)
    if (place && [...this.#submissions.values()].some((other) => placeOf(other.entry) === place)) {
      throw new AutonymError('CONFLICT', 'another member has made an entry for the same DID')
    }
    this.#submissions.set(key, { nonce, entry })
    if (this.silent.length === 0) this.#signing = this.#aggregate()
  }

  proposalFor(key: string): Proposal {
    const { draft, aggregateNonce, announcement, paths } = this.#requireSigning()
    const { txid, vout, value } = draft.inputs[0] as Input
    const { fee, signalBytes } = draft
    const path = paths?.[this.#members.indexOf(key)]
    return { coin: { txid, vout, value }, fee, signalBytes, aggregateNonce, announcement, path }
  }

  sign(key: string, partialSignature: Uint8Array): void {
    if (this.#partialSignatures.has(key)) return
    const { draft, session, nonces } = this.#requireSigning()
    failingAs('INVALID_SIGNATURE', 'partialSignature', () => {
      if (!session.partialSigVerify(partialSignature, nonces, this.#members.indexOf(key)))
        throw new Error('it does not match')
    })
    this.#partialSignatures.set(key, partialSignature)
    if (this.silent.length > 0) return
    this.#onSigned(withTaprootSignatures(draft, [session.partialSigAgg([...this.#partialSignatures.values()])]))
  }

  #requireSigning(): Signing {
    if (this.#signing && !this.#outcome) return this.#signing
    throw new AutonymError(this.state.phase === 'failed' ? 'TIMEOUT' : 'CONFLICT', 'the round is not being signed')
  }

  #aggregate(): Signing {
    const submissions = this.#members.map((key) => this.#submissions.get(key) as Submission)
    const { signalBytes, ...data } = this.#signalOf(submissions.map(({ entry }) => entry))
    const draft = { ...this.#payment, signalBytes }
    const nonces = submissions.map(({ nonce }) => hexToBytes(nonce))
    const aggregateNonce = nonceAggregate(nonces)
    const session = new CohortKey(this.#members, draft.network).session(draft, aggregateNonce)
    return { draft, session, nonces, aggregateNonce: bytesToHex(aggregateNonce), ...data }
  }

  #signalOf(entries: Entry[]): Pick<Signing, 'announcement' | 'paths'> & { signalBytes: string } {
    if (this.#cohort.type === 'CASBeacon') {
      const updates = entries.flatMap((entry) => (entry.type === 'CASBeacon' && entry.update) || [])
      const announcement = Object.fromEntries(updates.map(({ did, hash }) => [did, hash]))
      return { signalBytes: hashJsonToHex(announcement), announcement }
    }
    const leaves = entries.flatMap((entry) =>
      entry.type === 'SMTBeacon' ? { position: hexToBytes(entry.position), value: hexToBytes(entry.leaf) } : [],
    )
    const { root, paths } = buildSmt(leaves)
    return { signalBytes: bytesToHex(root), paths }
  }
}
