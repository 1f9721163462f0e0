import { bech32m } from '@scure/base'
import fc from 'fast-check'
import { describe, expect, it, vi } from 'vitest'
import { MemoryStore } from '../../../src/storage/index.ts'
import { generateRecoveryPhrase, RecoveryKeys } from '../../../src/wallet/identities/keys/recovery.ts'
import { openSecret, splitPhrase } from '../../../src/wallet/identities/keys/shares.ts'
import { digestOfEntries, mergeEntries } from '../../../src/wallet/identities/sync/entries.ts'
import { Replica } from '../../../src/wallet/identities/sync/replica.ts'
import { IdentityManager } from '../../../src/wallet/index.ts'
import { STORE_CONTRACT } from '../../storage/contract.js'
import { refusal } from '../../support/errors.js'
import { newDevice, PASSPHRASE } from './support.js'

describe('the lock', () => {
  it.each(['short', 'aaaaaaaaaaaa', 'password1234', '1234567890!', 'Qwertyuiop'])(
    'refuses the passphrase %s',
    async (weak) => {
      await refusal(
        IdentityManager.setUp(new MemoryStore(), weak, { device: { name: 'Laptop' } }),
        'INVALID_ARGUMENT',
        /passphrase/,
      )
    },
  )

  it('opens by passphrase or passkey, and by nothing else', async () => {
    const manager = await newDevice('Laptop')
    const { store, passkey } = manager
    await refusal(IdentityManager.setUp(store, PASSPHRASE, { device: { name: 'Again' } }), 'CONFLICT')
    await refusal(IdentityManager.unlock(store, 'another passphrase'), 'WRONG_PASSPHRASE')
    await refusal(IdentityManager.unlock(store, { ...passkey, secret: new Uint8Array(32) }), 'DECRYPTION_FAILED')
    expect((await IdentityManager.unlock(store, PASSPHRASE)).settings.device.name).toBe('Laptop')
    expect(await IdentityManager.passkeys(store)).toEqual([passkey.id])
    await manager.removePasskey(passkey.id)
    await refusal(IdentityManager.unlock(store, passkey), 'DECRYPTION_FAILED')
  })

  it('closes when idle, also over a sleep that stops timers, and takes its identities with it', async ({
    onTestFinished,
  }) => {
    const onLock = vi.fn()
    const [manager, sleeper] = [await newDevice('Laptop', { onLock }), await newDevice('Phone')]
    const identity = await manager.create({ name: 'Ada', method: 'key' })
    vi.useFakeTimers()
    onTestFinished(() => vi.useRealTimers())
    await manager.changeSettings({ idleSeconds: 60 })
    vi.advanceTimersByTime(59_000)
    manager.touch()
    vi.advanceTimersByTime(59_000)
    expect(onLock).not.toHaveBeenCalled()
    vi.advanceTimersByTime(1000)
    expect(onLock).toHaveBeenCalledOnce()
    for (const use of [() => identity.signer(), () => identity.backup.phrase(), () => identity.profile.get()]) {
      await refusal(use, 'UNAUTHORIZED', /locked/)
    }
    await sleeper.changeSettings({ idleSeconds: 60 })
    vi.setSystemTime(Date.now() + 3_600_000)
    sleeper.touch()
    expect(sleeper.isLocked).toBe(true)
  })
})

describe('identities', () => {
  it('are kept apart, and a did:key comes back from its phrase with no network', async () => {
    const manager = await newDevice('Laptop')
    manager.network.isDown = true
    const ada = await manager.create({ name: 'Ada', method: 'key' })
    const club = await manager.create({ name: 'Chess club', type: 'Organization', method: 'key' })
    expect((await manager.identities()).map(({ did }) => did)).toEqual([ada.did, club.did])
    expect(await club.profile.get()).toEqual({
      type: 'Organization',
      fields: { name: { value: 'Chess club', isPublic: false } },
    })
    await refusal(ada.devices.invite(), 'FEATURE_NOT_SUPPORTED')

    const [phrase, file] = [await ada.backup.phrase(), await ada.backup.file()]
    await manager.remove(ada.id)
    await refusal(ada.signer(), 'NOT_FOUND')
    expect((await manager.store.list('identity-data')).map(({ key }) => key)).toEqual([club.id])
    const restored = await manager.import(phrase, { file })
    expect([restored.did, (await restored.profile.get()).fields.name.value]).toEqual([ada.did, 'Ada'])
  })

  it('keep the phrase until the right copy is shown', async () => {
    const { backup } = await (await newDevice('Laptop')).create({ name: 'Ada', method: 'key' })
    for (const wrong of [undefined, [], '', generateRecoveryPhrase()])
      await refusal(backup.confirm(wrong), 'INVALID_PHRASE')
    const phrase = await backup.phrase()
    await backup.confirm(phrase.toUpperCase())
    await refusal(backup.shares({ threshold: 2, count: 3 }), 'UNAUTHORIZED')
    expect(await backup.shares({ threshold: 2, count: 3 }, phrase)).toHaveLength(3)
  })

  it('derive holder keys from a phrase that controls nothing', () => {
    const recovery = new RecoveryKeys(generateRecoveryPhrase())
    expect(new RecoveryKeys(recovery.holderPhrase).mailbox).not.toBe(recovery.mailbox)
  })

  it.each([
    [{ fields: { name: null } }, /name/],
    [{ fields: { image: { value: 'data:image/svg+xml;base64,AAAA' } } }, /PNG/],
    [{ fields: { url: { value: 'javascript:alert(1)' } } }, /https/],
    [{ fields: { password: { value: 'x' } } }, /no field/],
    [{ type: 'Robot' }, /Person/],
  ])('refuse the profile change %j', async (changes, message) => {
    const { profile } = await (await newDevice('Laptop')).create({ name: 'Ada', method: 'key' })
    await refusal(profile.update(changes), 'INVALID_ARGUMENT', message)
  })
})

describe('shares', () => {
  const phrase = generateRecoveryPhrase()
  const where = { method: 'webvh', server: 'https://id.example' }

  it('restore the phrase from every choice of enough of them', async () => {
    const shares = await splitPhrase(phrase, where, 3, 5)
    await fc.assert(
      fc.asyncProperty(fc.shuffledSubarray(shares), async (chosen) => {
        if (chosen.length >= 3) expect(await openSecret(chosen)).toEqual({ phrase, ...where })
        else await refusal(openSecret(chosen), 'INVALID_PHRASE')
      }),
    )
  })

  it('refuse a typing error, another set, and a share that names another server', async () => {
    const [[first, second], [stray]] = [await splitPhrase(phrase, where, 2, 2), await splitPhrase(phrase, where, 2, 2)]
    await refusal(
      openSecret([first, second.replace(/.$/, (last) => (last === 'q' ? 'p' : 'q'))]),
      'INVALID_PHRASE',
      /share 2 is mistyped/,
    )
    await refusal(openSecret([first, stray]), 'INVALID_PHRASE', /another set/)
    const bytes = bech32m.fromWords(bech32m.decode(first, false).words)
    bytes[bytes.length - 1] ^= 1
    await refusal(
      openSecret([bech32m.encode('share', bech32m.toWords(bytes), false), second]),
      'INVALID_PHRASE',
      /altered/,
    )
    for (const [threshold, count] of [
      [1, 3],
      [4, 3],
      [2, 17],
    ])
      await refusal(splitPhrase(phrase, where, threshold, count), 'INVALID_ARGUMENT')
  })
})

describe('the replica', () => {
  const entries = fc.array(
    fc.record({
      collection: fc.constant('c'),
      key: fc.constantFrom('a', 'b'),
      json: fc.constantFrom('1', '2', undefined),
      time: fc.nat(3),
    }),
  )

  it('comes to the same data in whatever order edits arrive, and however often', () => {
    const merged = (...copies) => digestOfEntries(copies.reduce(mergeEntries, []))
    fc.assert(fc.property(entries, entries, entries, (a, b, c) => merged(a, b, c) === merged(c, a, b, a)))
  })

  it('lets an edit replace one from a clock that is ahead, and ignores one that nothing could replace', async () => {
    const vault = new MemoryStore()
    const replica = new Replica(() => vault, 'id')
    const ahead = { collection: 'c', key: 'k', json: '"ahead"', time: Date.now() + 86_400_000 }
    await replica.merge([ahead])
    await replica.put('c', 'k', 'mine')
    await replica.merge([ahead, { ...ahead, time: Number.MAX_SAFE_INTEGER }])
    expect(await replica.get('c', 'k')).toBe('mine')
  })

  it.each(Object.entries(STORE_CONTRACT))('%s', async (_, run) => {
    const vault = new MemoryStore()
    await run(new Replica(() => vault, 'id'), (actual, expected) => expect(actual).toEqual(expected))
  })
})
