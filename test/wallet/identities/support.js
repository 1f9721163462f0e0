import { vi } from 'vitest'
import { generateSessionKey, sessionOfGrant, signInSession } from '../../../src/client/session.ts'
import { encodeBase64url } from '../../../src/core/bytes.ts'
import { digestOfData, TOKEN_TYPES } from '../../../src/protocols/app-login/tokens.ts'
import { addVaultPasskey, MemoryStore } from '../../../src/storage/index.ts'
import { IdentityManager } from '../../../src/wallet/index.ts'

export const PASSPHRASE = 'tulip anchor velvet'
export const LOCAL = { allowLocal: 'loopback' }
export const APP = 'https://app.example'

const PASSKEY = { id: encodeBase64url('test'), secret: new Uint8Array(32).fill(7) }
let template

/** Stretching a passphrase is slow by design, so every device starts as a copy of one vault that a passkey opens. */
async function newStore() {
  template ??= (async () => {
    const store = new MemoryStore()
    await IdentityManager.setUp(store, PASSPHRASE, { device: { name: 'Template' }, idleSeconds: 0 })
    await addVaultPasskey(store, PASSPHRASE, PASSKEY)
    return store
  })()
  const store = new MemoryStore()
  for (const collection of ['vault', 'identity-manager']) {
    for (const { key, value } of await (await template).list(collection)) await store.put(collection, key, value)
  }
  return store
}

/** A manager with a Store of its own. `network.isDown` cuts it off. */
export async function newDevice(name, options = {}) {
  const store = await newStore()
  const network = { isDown: false }
  const fetchUnlessDown = (url, init) => (network.isDown ? Promise.reject(new Error('offline')) : fetch(url, init))
  const manager = await IdentityManager.unlock(store, PASSKEY, { fetch: fetchUnlessDown, ...options })
  await manager.changeSettings({ device: { name } })
  return Object.assign(manager, { store, network, passkey: PASSKEY })
}

export async function link(identity, device, secret) {
  const invitation = await identity.devices.invite()
  const joining = await device.join(invitation.uri)
  await (await invitation.applicant()).approve(secret)
  return joining.finish()
}

/** An identity with a confirmed backup on a laptop, and linked to a phone. */
export async function twoDevices(server, options = {}, managerOptions = {}) {
  const [laptop, phone] = [await newDevice('Laptop', managerOptions), await newDevice('Phone', managerOptions)]
  const first = await laptop.create({ name: 'Ada', server: server.url, ...options })
  const phrase = await first.backup.phrase()
  await first.backup.confirm(phrase)
  return { laptop, phone, phrase, first, second: await link(first, phone, phrase) }
}

export const ownDevice = async (identity) => (await identity.devices.list()).find(({ isCurrent }) => isCurrent)

/** What `autonym/client` does in a page, without the window between it and the wallet. */
export async function signIn(identity, { origin = APP, disclosed, ...request } = {}) {
  const asApp = (work) => {
    vi.stubGlobal('location', { origin })
    try {
      return work()
    } finally {
      vi.unstubAllGlobals()
    }
  }
  const key = await generateSessionKey()
  const grant = await identity.apps.authorize(
    origin,
    { type: 'session', sessionKey: key.publicJwk, ...request },
    disclosed,
  )
  const held = asApp(() => sessionOfGrant(grant, key))
  const token = (typ, claims) => asApp(() => signInSession(held, typ, claims))
  return {
    ...held,
    token,
    sign: (data, claims) => token(TOKEN_TYPES.signature, { digest: digestOfData(data), ...claims }),
    signWithDevice: (data) => identity.apps.sign(origin, { sessionId: held.session.id, data }),
  }
}
