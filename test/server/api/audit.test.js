import { expect, it, vi } from 'vitest'
import { AuditTrail } from '../../../src/server/api/audit.ts'
import { eventNow, fromExchange } from '../../../src/server/api/events.ts'
import { MemoryStore } from '../../../src/storage/memory.ts'

const numbered = (number, type = 'offer.issued') => eventNow(type, { count: number })

async function readAll(trail, query) {
  const pages = []
  let after
  do {
    const page = await trail.list({ ...query, after })
    pages.push(page.items.map(({ data }) => data.count))
    after = page.next
  } while (after)
  return pages
}

it('writes many events in few records, and pages through them with none lost or repeated', async () => {
  const store = new MemoryStore()
  const trail = new AuditTrail(store, 1, expect.unreachable)
  const numbers = Array.from({ length: 450 }, (_, number) => number)
  for (const number of numbers) trail.note(numbered(number))
  for (const limit of [7, 50, 200]) expect((await readAll(trail, { limit })).flat()).toEqual(numbers.toReversed())
  expect(await store.list('audit')).toHaveLength(3)
})

it('bounds one search, and says where to go on', async () => {
  const trail = new AuditTrail(new MemoryStore(), 1, expect.unreachable)
  await trail.record(numbered(0, 'offer.revoked'))
  for (let number = 1; number < 600; number++) await trail.record(numbered(number))
  expect(await readAll(trail, { limit: 10, type: 'revoked' })).toEqual([[], [0]])
})

it('keeps events while the Store fails, and drops them when their time is up', async () => {
  const [store, onError] = [new MemoryStore(), vi.fn()]
  const trail = new AuditTrail(store, 1, onError)
  vi.spyOn(store, 'put').mockRejectedValueOnce(new Error('down'))
  await trail.record(numbered(1))
  expect(onError).toHaveBeenCalledOnce()
  expect(await readAll(trail, { limit: 10 })).toEqual([[1]])
  const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 86_401_000)
  expect(await readAll(trail, { limit: 10 })).toEqual([[]])
  clock.mockRestore()
})

it('passes on no member of an event that it does not know', () => {
  const event = { type: 'issued', at: new Date().toISOString(), offerId: 'a', claims: { name: 'Ada' } }
  expect(fromExchange(event)).toEqual({ type: 'offer.issued', timestamp: event.at, data: { offerId: 'a' } })
})
