import { AutonymError } from './errors.ts'

export const DEFAULT_LEEWAY_SECONDS = 60

/** The last second of the year 9999, past which a time has no RFC 3339 form. */
const LAST_SECOND = 253_402_300_799
const FIRST_SECOND = -62_135_596_800

export interface ClockOptions {
  /** The moment to judge validity at. Default: now. */
  now?: Date
  /** Tolerated difference between clocks, for every format and for status lists. Default: 60. */
  leewaySeconds?: number
}

/** Times in seconds since 1970; fractions are legal (RFC 7519 §2). */
export interface Validity {
  issuedAt?: number
  notBefore?: number
  expires?: number
  /** For proofs of freshness: how long after `issuedAt` they are accepted. */
  maxAgeSeconds?: number
}

/** Whole seconds since 1970. */
export function epochSeconds(date?: Date): number {
  return Math.floor((date ? date.getTime() : Date.now()) / 1000)
}

export function pause(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds))
}

/** The one check of time claims. @param subject names the thing in the error, such as "the credential". */
export function checkValidity(validity: Validity, subject: string, clock: ClockOptions = {}): void {
  const { issuedAt, notBefore, expires, maxAgeSeconds } = validity
  const now = (clock.now ? clock.now.getTime() : Date.now()) / 1000
  const leeway = clock.leewaySeconds ?? DEFAULT_LEEWAY_SECONDS
  // Every comparison with NaN is false, which would read as "valid".
  if (!Number.isFinite(now + leeway)) {
    throw new AutonymError('INVALID_ARGUMENT', 'now must be a valid Date and leewaySeconds a number')
  }
  if (expires !== undefined && now - leeway >= expires) {
    throw new AutonymError('EXPIRED', `${subject} expired at ${describeTime(expires)}`)
  }
  if (notBefore !== undefined && notBefore > now + leeway) {
    throw new AutonymError('NOT_YET_VALID', `${subject} is not valid before ${describeTime(notBefore)}`)
  }
  if (issuedAt !== undefined && issuedAt > now + leeway) {
    throw new AutonymError('NOT_YET_VALID', `${subject} is dated in the future, at ${describeTime(issuedAt)}`)
  }
  if (maxAgeSeconds === undefined) return
  if (issuedAt === undefined) throw new AutonymError('MALFORMED', `${subject} must state when it was made (iat)`)
  // Negated, so that a limit of NaN refuses.
  if (!(now - leeway - issuedAt <= maxAgeSeconds)) {
    throw new AutonymError('EXPIRED', `${subject} is older than ${maxAgeSeconds} seconds`)
  }
}

function describeTime(seconds: number): string {
  return hasDateTimeForm(seconds) ? formatDateTime(seconds) : `${seconds} (times count seconds, not milliseconds)`
}

export function hasDateTimeForm(seconds: number): boolean {
  return seconds >= FIRST_SECOND && seconds <= LAST_SECOND
}

/** RFC 3339 in UTC, to the second. */
export function formatDateTime(seconds: number): string {
  return `${new Date(Math.floor(seconds) * 1000).toISOString().slice(0, 19)}Z`
}

const DATE_TIME = /^(\d{4})-(\d\d)-(\d\d)T\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)$/

/** Reads an RFC 3339 date and time as seconds. The zone is required: without it the moment is a guess. */
export function parseDateTime(value: unknown, field: string): number {
  const match = typeof value === 'string' ? DATE_TIME.exec(value) : null
  const milliseconds = match ? Date.parse(match[0]) : Number.NaN
  // Date.parse rolls 30 February over into March.
  const day = Number(match?.[3])
  if (!match || Number.isNaN(milliseconds) || (day > 28 && day > daysInMonth(Number(match[1]), Number(match[2])))) {
    throw new AutonymError('MALFORMED', `${field} must be a date and time with a zone, such as 2030-01-31T12:00:00Z`)
  }
  return milliseconds / 1000
}

function daysInMonth(year: number, month: number): number {
  return new Date(Date.UTC(year, month, 0)).getUTCDate()
}
