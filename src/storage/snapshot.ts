import { AutonymError } from '../core/errors.ts'

/** A record as a database holds it; `json` is the text of its value. */
export type SnapshotRow = [collection: string, key: string, json: string, expiresAt: number | null]

/** A database that can be copied whole. Give each of these calls a Store that nothing else is using. */
export interface Copyable {
  /** Every live record as of one moment, while other connections go on writing. */
  snapshot(): AsyncIterable<SnapshotRow>
  /** Fills an empty database in one transaction: if `rows` throws, it stays empty. */
  load(rows: AsyncIterable<SnapshotRow>): Promise<void>
}

export function notEmpty(): AutonymError {
  return new AutonymError('CONFLICT', 'the database is not empty, and a restore never overwrites; name a new one')
}
