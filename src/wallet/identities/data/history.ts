import { z } from 'zod'
import { randomToken } from '../../../core/random.ts'
import { expiresIn, type Store } from '../../../storage/store.ts'
import { soundRecords } from './records.ts'

const HISTORY = 'history'
const KEPT_SECONDS = 2 * 365 * 86_400

const eventSchema = z.object({
  at: z.iso.datetime(),
  kind: z.enum(['received', 'shared', 'declined', 'signed-in', 'signed']),
  /** `name` is the other party's own word. */
  party: z.object({ origin: z.string(), name: z.string().optional() }),
  /** Each credential or profile involved, with the names of the claims that were shared. Their values are not copied. */
  items: z.array(z.object({ name: z.string(), claims: z.array(z.string()) })),
})

export type HistoryEvent = z.infer<typeof eventSchema> & { id: string }

export function recordEvent(replica: Store, event: Omit<HistoryEvent, 'id' | 'at'>): Promise<void> {
  const party = { origin: event.party.origin, name: event.party.name?.slice(0, 100) }
  return replica.put(
    HISTORY,
    randomToken(9),
    { ...event, party, at: new Date().toISOString() },
    expiresIn(KEPT_SECONDS),
  )
}

/** Newest first. */
export async function historyOf(replica: Store): Promise<HistoryEvent[]> {
  return [...(await soundRecords(replica, HISTORY, eventSchema))]
    .map(([id, event]) => ({ id, ...event }))
    .sort((left, right) => right.at.localeCompare(left.at))
}
