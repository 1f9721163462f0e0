import { expect, it } from 'vitest'
import { randomBytes } from '../../src/core/random.ts'

it('never hands out the same bytes twice, or bytes that were wiped, across refills of its pool', () => {
  const drawn = Array.from({ length: 3000 }, (_, index) => randomBytes(16 + (index % 20)))
  expect(drawn.map(({ length }) => length)).toEqual(drawn.map((_, index) => 16 + (index % 20)))
  const ends = drawn.flatMap((bytes) => [bytes.subarray(0, 8), bytes.subarray(-8)].map((end) => end.join()))
  expect(new Set([...ends, new Uint8Array(8).join()]).size).toBe(ends.length + 1)
})
