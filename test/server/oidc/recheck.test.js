import { expect, it } from 'vitest'
import { stillHolds } from '../../../src/server/oidc/recheck.ts'
import { inDays } from '../../support/certificates.js'

it.each([
  [1, 1, true],
  [-1, 1, false],
  [1, -1, false],
])('a login with validUntil in %i days and expirationDate in %i holds: %s', async (until, expiration, holds) => {
  const claims = { validUntil: inDays(until).toISOString(), expirationDate: inDays(expiration).toISOString() }
  expect(await stillHolds({ vp: [{ claims, checks: { status: 'skipped' } }] }, {})).toBe(holds)
})
