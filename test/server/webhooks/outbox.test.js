import { join } from 'node:path'
import { afterEach, beforeEach, expect, it, onTestFinished, vi } from 'vitest'
import { AuditTrail } from '../../../src/server/api/audit.ts'
import { eventNow } from '../../../src/server/api/events.ts'
import { WebhookEndpoints } from '../../../src/server/webhooks/endpoints.ts'
import { Outbox } from '../../../src/server/webhooks/outbox.ts'
import { MemoryStore } from '../../../src/storage/memory.ts'
import { SqliteStore } from '../../../src/storage/sqlite.ts'
import { temporaryFolder } from '../../support/folders.js'
import { receiver } from './support.js'

const DAY = 86_400
const events = ['offer.issued']
const issued = (offerId = 'a') => eventNow('offer.issued', { offerId })
const pass = (seconds) => vi.setSystemTime(Date.now() + seconds * 1000)

let errors
beforeEach(() => {
  errors = []
  vi.useFakeTimers({ toFake: ['Date'] })
})
afterEach(() => {
  vi.useRealTimers()
  expect(errors).toEqual([])
})

function node(store = new MemoryStore(), network = { allowLocal: 'loopback' }) {
  const onError = (error) => errors.push(error)
  const parts = { store, endpoints: new WebhookEndpoints(store, network), audit: new AuditTrail(store, 30, onError) }
  return { ...parts, outbox: new Outbox({ ...parts, network, onError }) }
}

async function oneDelivery(reply) {
  const [parts, target] = [node(), await receiver(reply)]
  const { id } = await parts.endpoints.create({ url: target.url, events })
  await parts.outbox.add(issued())
  await parts.outbox.work()
  const after = async (seconds) => {
    pass(seconds)
    await parts.outbox.work()
    return target.calls.length
  }
  return { ...parts, ...target, id, after }
}

it('tries again when it is due, under the same id and a new time, until it gets 2xx', async () => {
  const { after, calls, outbox, id } = await oneDelivery((number) => [number < 2 ? 500 : 200])
  expect(await outbox.pending(id)).toMatchObject([{ attempts: 1, lastError: 'the receiver answered 500' }])
  expect([await after(4), await after(2), await after(290), await after(50), await after(DAY)]).toEqual([1, 2, 2, 3, 3])
  expect(new Set(calls.map(({ headers }) => headers['webhook-id'])).size).toBe(1)
  expect(new Set(calls.map(({ headers }) => headers['webhook-timestamp'])).size).toBe(3)
  expect(await outbox.pending(id)).toEqual([])
})

it('gives up after ten attempts, and says so in the audit trail', async () => {
  const { after, audit, id, calls } = await oneDelivery(() => [503])
  for (let round = 0; round < 12; round++) await after(2 * DAY)
  expect(calls).toHaveLength(10)
  expect((await audit.list({ limit: 9 })).items).toMatchObject([
    { type: 'webhook.failed', data: { target: id, offerId: 'a' } },
  ])
})

it('waits as long as Retry-After asks', async () => {
  const { after } = await oneDelivery(() => [429, { 'retry-after': '120' }])
  expect([await after(100), await after(21)]).toEqual([1, 2])
})

it('does not follow a redirect', async () => {
  const elsewhere = await receiver()
  const { outbox, id } = await oneDelivery(() => [307, { location: elsewhere.url }])
  expect(await outbox.pending(id)).toMatchObject([{ attempts: 1 }])
  expect(elsewhere.calls).toEqual([])
})

it('turns a webhook off at 410', async () => {
  const { after, outbox, endpoints } = await oneDelivery(() => [410])
  await outbox.add(issued())
  expect(await after(DAY)).toBe(1)
  expect(await endpoints.list()).toMatchObject([{ status: 'disabled' }])
})

it('sends nothing more to a webhook that is deleted', async () => {
  const { after, endpoints, id } = await oneDelivery(() => [500])
  await endpoints.delete(id)
  expect(await after(DAY)).toBe(1)
})

it('reaches no local address unless that is allowed, whenever the webhook was added', async () => {
  const { store, url, id, calls } = await oneDelivery(() => [500])
  const strict = node(store, { allowLocal: false })
  await expect(strict.endpoints.create({ url, events })).rejects.toMatchObject({ code: 'FETCH_BLOCKED' })
  pass(10)
  await strict.outbox.work()
  expect(await strict.outbox.pending(id)).toMatchObject([
    { attempts: 2, lastError: expect.stringContaining('loopback') },
  ])
  expect(calls).toHaveLength(1)
})

it('has three nodes deliver, each event once, what a stopped node left in the database', async () => {
  const file = join(temporaryFolder(), 'outbox.db')
  const [stopped, ...nodes] = Array.from({ length: 4 }, () => node(new SqliteStore(file)))
  onTestFinished(() => Promise.all([stopped, ...nodes].map(({ store }) => store.close())))
  const { url, calls } = await receiver()
  await stopped.endpoints.create({ url, events })
  await stopped.outbox.stop()
  const ids = Array.from({ length: 40 }, (_, number) => `offer-${number}`)
  for (const id of ids) await stopped.outbox.add(issued(id))
  await stopped.outbox.add(eventNow('offer.offered', { offerId: 'not asked for' }))
  expect(calls).toEqual([])
  await Promise.all(nodes.map(({ outbox }) => outbox.work()))
  expect(calls.map(({ event }) => event.data.offerId).sort()).toEqual(ids.sort())
})

it('takes a delivery from a node that hangs only when its lease is over, and serves other webhooks meanwhile', async () => {
  let release
  const hanging = new Promise((resolve) => (release = () => resolve([200])))
  const [slow, quick] = [await receiver((number) => (number === 0 ? hanging : [200])), await receiver()]
  const first = node()
  const second = node(first.store)
  for (const { url } of [slow, quick]) await first.endpoints.create({ url, events })
  await first.outbox.add(issued())
  await expect.poll(() => [slow.calls.length, quick.calls.length], { timeout: 10_000 }).toEqual([1, 1])
  await second.outbox.work()
  expect(slow.calls).toHaveLength(1)
  pass(61)
  await second.outbox.work()
  expect(slow.calls).toHaveLength(2)
  release()
  await first.outbox.stop()
})
