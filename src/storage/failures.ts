import { AutonymError, messageOf } from '../core/errors.ts'

export function storageFailure(action: string, error: unknown): AutonymError {
  if (error instanceof AutonymError) return error
  // Node reports a name with several addresses, all refusing, as an error without a message.
  const reason = messageOf(error instanceof AggregateError ? error.errors[0] : error)
  return new AutonymError('STORAGE_FAILED', `the database failed to ${action}: ${reason}`, { cause: error })
}

export function checkSchemaVersion(version: number, known: number): number {
  if (version <= known) return version
  throw new AutonymError(
    'STORAGE_TOO_NEW',
    `the database has schema version ${version} and this release knows up to ${known}; upgrade Autonym`,
  )
}
