import { AutonymError } from '../../../core/errors.ts'
import type { Store } from '../../../storage/store.ts'
import type { Draft, SignedTransaction } from './bitcoin/transaction.ts'
import { mergeSidecars, type Sidecar } from './sidecar.ts'
import type { SignedUpdate } from './update.ts'

/** An update that has been, or may have been, shown to the network. No other is ever made for its version. */
export interface Commitment {
  update: SignedUpdate
  /** Absent where a cohort makes the transaction. */
  draft?: Draft
  /** Absent while the draft is out as a PSBT. */
  transaction?: SignedTransaction
}

/** What the controller of a DID must not lose. */
export type JournalState = {
  sidecar: Sidecar
  commitments: Commitment[]
}

/** Keeps the state of one DID. Nothing leaves the process before `record` has resolved. */
export class Journal {
  readonly did: string
  #state: JournalState
  readonly #write: (next: JournalState, previous: JournalState) => Promise<void>

  constructor(did: string, state: JournalState, write: (next: JournalState, previous: JournalState) => Promise<void>) {
    this.did = did
    this.#state = state
    this.#write = write
  }

  get sidecar(): Sidecar {
    return this.#state.sidecar
  }

  commitmentTo(versionId: number): Commitment | undefined {
    return this.#state.commitments.find(({ update }) => update.targetVersionId === versionId)
  }

  async record(data: Sidecar, commitment?: Commitment): Promise<void> {
    const { sidecar, commitments } = this.#state
    const others = commitments.filter(({ update }) => update.targetVersionId !== commitment?.update.targetVersionId)
    const next = {
      sidecar: mergeSidecars(this.did, [sidecar, data, { updates: commitment && [commitment.update] }]),
      commitments: commitment ? [...others, commitment] : others,
    }
    await this.#write(next, this.#state)
    this.#state = next
  }
}

const COLLECTION = 'btcr2-journals'

/** The journal of a DID in a Store. Of two writers that started from the same state, the second is refused. */
export async function openJournal(store: Store, did: string): Promise<Journal> {
  if (typeof store?.update !== 'function') {
    throw new AutonymError(
      'INVALID_ARGUMENT',
      'store must be a durable Store: an announced update that is lost ends the DID',
    )
  }
  const empty: JournalState = { sidecar: mergeSidecars(did, []), commitments: [] }
  const state = (await store.get<JournalState>(COLLECTION, did)) ?? empty
  return new Journal(did, state, async (next, previous) => {
    await store.update<JournalState>(COLLECTION, did, (current = empty) => {
      if (JSON.stringify(current) === JSON.stringify(previous)) return next
      throw new AutonymError('CONFLICT', 'another change to the DID was made meanwhile')
    })
  })
}
