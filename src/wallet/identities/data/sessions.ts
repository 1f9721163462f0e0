import { z } from 'zod'
import { epochSeconds } from '../../../core/time.ts'
import type { Store } from '../../../storage/store.ts'
import { soundRecords } from './records.ts'

const SESSIONS = 'sessions'
/** Kept apart and for good: a verifier may be shown a signature long after its session would have expired. */
const ENDED = 'ended-sessions'

const sessionSchema = z.object({
  origin: z.string(),
  name: z.string().optional(),
  deviceId: z.string(),
  createdAt: z.iso.datetime(),
  expiresAt: z.iso.datetime(),
})

export type AppSession = z.infer<typeof sessionSchema> & { id: string }

export function saveSession(replica: Store, { id, ...session }: AppSession): Promise<void> {
  return replica.put(SESSIONS, id, session, { expiresAt: Date.parse(session.expiresAt) })
}

/** The sessions that have neither expired nor been ended, newest first. */
export async function openSessionsOf(replica: Store): Promise<AppSession[]> {
  const ended = await endedSessionsOf(replica)
  return [...(await soundRecords(replica, SESSIONS, sessionSchema))]
    .filter(([id]) => !Object.hasOwn(ended, id))
    .map(([id, session]) => ({ id, ...session }))
    .sort((left, right) => right.createdAt.localeCompare(left.createdAt))
}

export async function endSessions(replica: Store, matches: (session: AppSession) => boolean): Promise<void> {
  for (const { id } of (await openSessionsOf(replica)).filter(matches)) await replica.add(ENDED, id, epochSeconds())
}

/** When each ended, in seconds since 1970. */
export async function endedSessionsOf(replica: Store): Promise<Record<string, number>> {
  return Object.fromEntries(await soundRecords(replica, ENDED, z.number()))
}
