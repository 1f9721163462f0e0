import { join } from 'node:path'
import { setImmediate } from 'node:timers/promises'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { SettingsCache } from '../../src/storage/settings-cache.ts'
import { SqliteStore } from '../../src/storage/sqlite.ts'
import { refusal } from '../support/errors.js'
import { temporaryFolder } from '../support/folders.js'

function connect(path = join(temporaryFolder(), 'test.db')) {
  const database = new SqliteStore(path)
  const cache = new SettingsCache(database, ['settings'], () => database.outsideVersion())
  onTestFinished(() => cache.close())
  return { path, database, cache, read: () => cache.get('settings', 'k') }
}

/** With a clock that stands still, only the end of a turn can end the trust in a check. */
function stopClock() {
  const now = vi.spyOn(performance, 'now').mockReturnValue(1000)
  onTestFinished(() => now.mockRestore())
  return now
}

describe('the cache of settings', () => {
  it('reads a setting once, present or absent, and any other record every time', async () => {
    const { database, cache, read } = connect()
    await cache.put('settings', 'k', { list: [1] })
    const get = vi.spyOn(database, 'get')
    for (let turn = 0; turn < 3; turn++) {
      await cache.put('flows', 'k', turn)
      const found = [await read(), await cache.get('settings', 'none'), await cache.get('flows', 'k')]
      expect(found).toEqual([{ list: [1] }, undefined, turn])
      await setImmediate()
    }
    expect(get.mock.calls.map(([collection]) => collection).join(' ')).toBe('settings settings flows flows flows')
  })

  it('lets no reader change what the next one gets', async () => {
    const { cache, read } = connect()
    await cache.put('settings', 'k', { list: [1] })
    await expect(read().then(({ list }) => list.push(2))).rejects.toThrow(TypeError)
  })

  it.each([
    ['put', 2],
    ['update', 2, () => 2],
    ['take', undefined],
    ['delete', undefined],
  ])('shows a %s at once, also to another server in the process', async (method, expected, argument = expected) => {
    stopClock()
    const first = connect()
    const second = connect(first.path)
    expect([await first.read(), await second.read()]).toEqual([undefined, undefined])
    await first.cache.add('settings', 'k', 1)
    expect([await first.read(), await second.read()]).toEqual([1, 1])
    await first.cache[method]('settings', 'k', argument)
    expect([await first.read(), await second.read()]).toEqual([expected, expected])
  })

  it("shows another connection's write in the next turn", async () => {
    stopClock()
    const { path, read } = connect()
    const { database: outside } = connect(path)
    for (let value = 0; value < 20; value++) {
      await outside.put('settings', 'k', value)
      await setImmediate()
      expect(await read()).toBe(value)
    }
  })

  it("shows another connection's write within a turn that goes on", async () => {
    const clock = stopClock()
    const { path, read } = connect()
    expect(await read()).toBeUndefined()
    await connect(path).database.put('settings', 'k', 1)
    clock.mockReturnValue(1002)
    expect(await read()).toBe(1)
  })

  it('does not keep what a read brings after a write has overtaken it', async () => {
    const { database, cache, read } = connect()
    let finish
    vi.spyOn(database, 'get').mockReturnValueOnce(new Promise((resolve) => (finish = resolve)))
    const slow = read()
    await cache.put('settings', 'k', 'new')
    expect(await read()).toBe('new')
    finish('old')
    expect([await slow, await read()]).toEqual(['old', 'new'])
  })

  it('fails with the database', async () => {
    const { cache, read } = connect()
    await read()
    await cache.close()
    await refusal(read(), 'STORAGE_FAILED')
  })
})
