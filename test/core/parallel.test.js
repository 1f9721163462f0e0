import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'
import { expect, it, vi } from 'vitest'
import { mapInParallel } from '../../src/core/parallel.ts'
import { temporaryFolder } from '../support/folders.js'

// A worker thread runs JavaScript only.
vi.mock('../../src/core/threads.node.ts', () => import('../../dist/core/threads.node.js'))

const WORK = `
  import { threadId } from 'node:worker_threads'
  export function createWork({ home, fault, marks }) {
    const isWorker = threadId !== home
    if (isWorker && fault) Atomics.store(marks, 0, 1)
    if (isWorker && fault === 'start') throw new Error('cannot start')
    return async (item) => {
      if (isWorker && fault === 'work') { Atomics.store(marks, 1, 1); process.exit(1) }
      // The calling thread takes every batch that finds it idle.
      if (!isWorker && item % 16 === 0) await new Promise((resolve) => setTimeout(resolve, 2))
      return { item, isWorker }
    }
  }`

async function mapped(items, settings = {}, threads = 2) {
  const module = pathToFileURL(join(temporaryFolder(), 'work.mjs'))
  writeFileSync(module, WORK)
  const { threadId: home } = await import('node:worker_threads')
  const job = { module, settings: { home, ...settings }, createWork: (await import(module.href)).createWork }
  return mapInParallel(items, job, { threads, sizeOf: () => 1 })
}

function* counting(goesOn = () => true) {
  for (let item = 0; goesOn(item); item++) yield item
}

async function expectInOrder(batches, each = () => {}) {
  let count = 0
  for await (const batch of batches) {
    expect(batch.map(({ item }) => item)).toEqual(batch.map(() => count++))
    await each(batch, count)
  }
  return count
}

it('shares the work with another thread, keeps the order and reads only a little ahead', async () => {
  let [read, byWorker] = [0, 0]
  const items = counting((item) => {
    read = item
    return byWorker < 1000
  })
  const count = await expectInOrder(await mapped(items), async (batch, taken) => {
    byWorker += batch.filter(({ isWorker }) => isWorker).length
    expect(read - taken).toBeLessThan(2000)
    await sleep(1)
  })
  expect(count).toBe(read)
})

it.each([
  ['start', 0],
  ['work', 1],
])('loses nothing when a worker fails at its %s', async (fault, mark) => {
  const marks = new Uint8Array(new SharedArrayBuffer(2))
  let [read, afterFault] = [0, 0]
  const items = counting((item) => {
    read = item
    afterFault += Atomics.load(marks, mark)
    return afterFault < 3000
  })
  expect(await expectInOrder(await mapped(items, { fault, marks }), () => sleep(1))).toBe(read)
})

it('answers a slow source without waiting for more, and gives what it has before the source fails', async () => {
  let release
  async function* slow() {
    yield 0
    await new Promise((resolve) => (release = resolve))
    yield 1
    throw new Error('the disk is gone')
  }
  const batches = await mapped(slow())
  expect((await batches.next()).value).toMatchObject([{ item: 0 }])
  release()
  expect((await batches.next()).value).toMatchObject([{ item: 1 }])
  await expect(batches.next()).rejects.toThrow('the disk is gone')
})

it('closes the source when the reader stops', async () => {
  const items = counting()
  for await (const _ of await mapped(items)) break
  await expect.poll(() => items.next().done).toBe(true)
})
