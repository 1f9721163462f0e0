/** What every Store must do, as plain functions so that a browser can run them too. `check` compares deeply. */
export const STORE_CONTRACT = {
  async 'keeps JSON values apart by collection and key'(store, check) {
    const value = { text: "'; DROP TABLE records; -- é😀\u0000", list: [1, null, false] }
    await store.put('a', 'k', value)
    await store.put('b', 'k', 0)
    check([await store.get('a', 'k'), await store.get('b', 'k'), await store.get('a', 'K')], [value, 0, undefined])
    check([await store.delete('b', 'k'), await store.delete('b', 'k')], [true, false])
  },

  async 'lets exactly one of many callers add, and one take'(store, check) {
    const many = (call) => Promise.all(Array.from({ length: 20 }, call))
    check((await many((_, index) => store.add('a', 'k', { index }))).filter(Boolean).length, 1)
    check((await many(() => store.take('a', 'k'))).filter(Boolean).length, 1)
  },

  async 'shows a write that was not flushed at once, and as atomically'(store, check) {
    const lazily = { flush: false }
    await store.put('a', 'k', 1, lazily)
    check(await store.update('a', 'k', (count) => count + 1, lazily), 2)
    check([await store.add('a', 'k', 9, lazily), await store.add('a', 'new', 9, lazily)], [false, true])
    check([await store.take('a', 'k'), await store.take('a', 'new')], [2, 9])
  },

  async 'loses no concurrent update'(store, check) {
    await Promise.all(Array.from({ length: 20 }, () => store.update('a', 'k', (count = 0) => count + 1)))
    check(await store.get('a', 'k'), 20)
  },

  async 'writes nothing when a change throws or gives undefined'(store, check) {
    await store.put('a', 'k', 1)
    const refuse = () => {
      throw new Error('no')
    }
    check(await store.update('a', 'k', refuse).catch((error) => error.message), 'no')
    check(await store.update('a', 'k', () => undefined), undefined)
    check(await store.get('a', 'k'), 1)
  },

  async 'treats an expired record as absent'(store, check) {
    const past = { expiresAt: Date.now() - 1 }
    for (const key of ['x', 'y', 'z']) await store.put('a', key, 1, past)
    await store.put('a', 'live', 1, { expiresAt: Date.now() + 60_000 })
    check([await store.get('a', 'x'), await store.take('a', 'x')], [undefined, undefined])
    check([await store.add('a', 'x', 2), await store.update('a', 'y', (old = 5) => old)], [true, 5])
    check(await store.sweep(), 1)
    check(
      (await store.list('a')).map(({ key }) => key),
      ['live', 'x', 'y'],
    )
  },

  async 'keeps the expiry through an update'(store, check) {
    await store.put('a', 'k', 1, { expiresAt: Date.now() + 300 })
    await store.update('a', 'k', (count) => count && count + 1)
    await new Promise((resolve) => setTimeout(resolve, 350))
    check(await store.get('a', 'k'), undefined)
  },

  async 'takes any character in a key'(store, check) {
    const keys = ['k', 'k\u0000', 'k\u0000x', "k'\\", 'k\u00e9', 'k\u{1f600}']
    for (const key of keys) await store.put('a', key, key)
    const records = keys.map((key) => ({ key, value: key }))
    check(await store.list('a', { prefix: 'k' }), records)
    check(await store.list('a', { after: 'k' }), records.slice(1))
    check(await store.get('a', 'k\u0000y'), undefined)
  },

  async 'lists by prefix, in pages'(store, check) {
    for (const key of ['p/2', 'p/1', 'p/3', 'q/1', 'P/1', 'p%']) await store.put('a', key, key)
    const keys = async (options) => (await store.list('a', options)).map(({ value }) => value)
    check(await keys({ prefix: 'p/', limit: 2 }), ['p/1', 'p/2'])
    check(await keys({ prefix: 'p/', after: 'p/2' }), ['p/3'])
    check(await keys({ prefix: 'p%' }), ['p%'])
    check(await keys({ limit: 2 }), ['P/1', 'p%'])
  },
}
