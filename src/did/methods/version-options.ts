import { AutonymError, messageOf } from '../../core/errors.ts'
import { parseDateTime } from '../../core/time.ts'
import type { ResolveOptions } from '../resolution.ts'

export function checkOneVersion({ versionId, versionTime }: Pick<ResolveOptions, 'versionId' | 'versionTime'>): void {
  if (versionId !== undefined && versionTime !== undefined) {
    throw new AutonymError('INVALID_OPTIONS', 'give versionId or versionTime, not both')
  }
}

/** In seconds since 1970. */
export function parseVersionTime(versionTime: string): number {
  try {
    return parseDateTime(versionTime, 'versionTime')
  } catch (error) {
    throw new AutonymError('INVALID_OPTIONS', messageOf(error))
  }
}
