import { hasCode } from '../../core/errors.ts'
import { asText } from '../../core/json.ts'
import { epochSeconds } from '../../core/time.ts'
import type { Unverified } from '../../credentials/format.ts'
import { contextOf, type VerifyOptions } from '../../credentials/options.ts'
import { checkStatus } from '../../credentials/status/check.ts'
import { ProtocolError } from '../../protocols/errors.ts'
import type { Login, Presented } from './login.ts'

function statusOf({ claims: { status, credentialStatus } }: Presented): Unverified['status'] {
  if (credentialStatus !== undefined) return { mechanism: 'bitstring-status-list', value: credentialStatus }
  return status === undefined ? undefined : { mechanism: 'token-status-list', value: status }
}

function hasExpired({ claims: { exp, validUntil, expirationDate } }: Presented): boolean {
  const ends = [Number(exp), ...[validUntil, expirationDate].map((date) => Date.parse(asText(date)) / 1000)]
  return ends.some((end) => end <= epochSeconds())
}

/** The dates and the status of an mdoc lie outside its claims, so only its wallet can show that it still holds. */
export function canRecheck({ vp }: Login): boolean {
  return vp.every((one) => one.format !== 'mso_mdoc' && (one.checks.status === 'skipped' || statusOf(one)))
}

/** Whether the credentials of a login are still in force. Throws where a status list cannot be had. */
export async function stillHolds({ vp }: Login, options: VerifyOptions): Promise<boolean> {
  if (vp.some(hasExpired)) return false
  const listed = vp.filter(({ checks }) => checks.status === 'passed')
  try {
    await Promise.all(
      listed.map((one) => checkStatus({ issuer: one.issuer, status: statusOf(one) }, contextOf(options))),
    )
    return true
  } catch (error) {
    if (hasCode(error, 'REVOKED', 'SUSPENDED')) return false
    if (!hasCode(error, 'STATUS_UNAVAILABLE')) throw error
    throw new ProtocolError('temporarily_unavailable', 'the status of a credential cannot be read now', { status: 503 })
  }
}
