import { Webhook } from 'standardwebhooks'
import { expect, it } from 'vitest'
import { Wallet } from '../../../src/wallet/index.ts'
import { graduate, present } from '../../server/api/support.js'
import { receiver } from '../../server/webhooks/support.js'
import { DEGREE, testServer } from '../../support/server.js'

it('sends issued, presented and failed with signatures that the standardwebhooks package accepts', async () => {
  const [server, { url, calls }] = [await testServer(), await receiver((number) => [number === 0 ? 500 : 204])]
  const { secret } = await server.api('/webhooks', { url })
  const { wallet, offer } = await graduate(server)
  const { handle } = await present(server, wallet)
  await server.api(`/offers/${offer.id}/revoke`, {})
  await present(server, wallet)
  const guarded = await server.offer({ txCode: true })
  await expect(
    Wallet.inMemory().receive(guarded.uri, { txCode: guarded.txCode === '000000' ? '111111' : '000000' }),
  ).rejects.toThrow()

  // The first is refused, and comes again from the server's own timer.
  await expect.poll(() => calls.length, { timeout: 30_000 }).toBe(5)
  const events = calls.slice(1).map(({ body, headers }) => new Webhook(secret).verify(body, headers))
  expect(events.sort((one, other) => one.type.localeCompare(other.type))).toMatchObject([
    { type: 'offer.failed', data: { offerId: guarded.id } },
    { type: 'offer.issued', data: { offerId: offer.id } },
    { type: 'request.failed', data: { errors: ['REVOKED'] } },
    { type: 'request.presented', data: { handle } },
  ])
  for (const value of Object.values(DEGREE)) expect(JSON.stringify(events)).not.toContain(value)

  const [{ body, headers }] = calls
  const other = await server.api('/webhooks', { url })
  expect(() => new Webhook(other.secret).verify(body, headers)).toThrow('No matching signature')
  expect(() => new Webhook(secret).verify(`${body} `, headers)).toThrow('No matching signature')
  expect(JSON.stringify([await server.api('/webhooks'), await server.api('/audit')])).not.toContain(secret)
})
