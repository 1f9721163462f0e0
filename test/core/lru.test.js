import { afterEach, expect, it, vi } from 'vitest'
import { LruCache } from '../../src/core/lru.ts'

afterEach(() => vi.useRealTimers())

const kept = (cache) => [...'abcd'].filter((key) => cache.get(key) !== undefined).join('')

it('drops the entry that was used longest ago', () => {
  const cache = new LruCache({ max: 3 })
  for (const key of 'abc') cache.set(key, 1)
  cache.get('a')
  cache.set('d', 1)
  expect(kept(cache)).toBe('acd')
})

it('stays within its size, counting a replaced or deleted entry no longer', () => {
  const cache = new LruCache({ max: 9, maxSize: 10 })
  for (const key of 'aaab') cache.set(key, 1, { size: 5 })
  expect(kept(cache)).toBe('ab')
  cache.set('c', 1, { size: 11 })
  expect(kept(cache)).toBe('ab')
  cache.delete('b')
  for (const key of 'cd') cache.set(key, 1, { size: 4 })
  expect(kept(cache)).toBe('cd')
  cache.clear()
  cache.set('a', 1, { size: 10 })
  expect(kept(cache)).toBe('a')
})

it('forgets an entry when its time is up, however often it was used', () => {
  vi.useFakeTimers({ toFake: ['performance'] })
  const cache = new LruCache({ max: 9, ttl: 100 })
  cache.set('a', 1)
  cache.set('b', 1, { ttl: 200 })
  vi.advanceTimersByTime(99)
  expect(kept(cache)).toBe('ab')
  vi.advanceTimersByTime(2)
  expect(kept(cache)).toBe('b')
})
