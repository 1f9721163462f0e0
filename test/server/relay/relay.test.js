import { beforeAll, describe, expect, it } from 'vitest'
import { generateSigner } from '../../../src/keys/index.ts'
import { signAccess } from '../../../src/protocols/relay/messages.ts'
import { openServerStore } from '../../../src/server/database.ts'
import { readableIn } from '../../support/clear-text.js'
import { refusal } from '../../support/errors.js'
import { DEGREE, testServer } from '../../support/server.js'
import { newDevice, ownDevice, signIn, twoDevices } from '../../wallet/identities/support.js'

let server
beforeAll(async () => {
  server = await testServer()
})

async function call(method, path, signer, body, signedBody = body) {
  const headers = signer
    ? { authorization: `Bearer ${await signAccess({ method, path, body: signedBody }, signer)}` }
    : {}
  const response = await fetch(`${server.url}/relay/${path}`, { method, headers, body: JSON.stringify(body) })
  return { status: response.status, ...(await response.json()) }
}

describe('the relay', () => {
  it('holds no claim, private field, app, device name or secret in clear', async () => {
    const { first, phrase } = await twoDevices(server)
    await first.credentials.receive((await (await testServer()).offer()).uri)
    await first.profile.update({
      fields: { address: { value: 'Ockham Park' }, description: { value: 'Known to all', isPublic: true } },
    })
    await signIn(first, { origin: 'https://private-app.example' })
    await first.sync()
    // Through the server's own key, as its operator would read it.
    const store = await openServerStore(undefined, server.home)
    const stored = [await store.list('relay-mailboxes'), await store.list('relay-invitations')]
    await store.close()
    const holderPhrase = (await first.wallet()).exportPhrase()
    const secrets = [
      DEGREE.degree,
      DEGREE.birthdate,
      'Ockham Park',
      'private-app',
      'Laptop',
      phrase,
      holderPhrase,
      'dataKey',
    ]
    expect(readableIn(stored, ['Known to all', ...secrets])).toEqual(['Known to all'])
  })

  it('gives data to members alone, and takes it only from them, in turn', async () => {
    const { first, second, phrase } = await twoDevices(server)
    const [{ signer }, stranger] = [await first.signer(), await generateSigner()]
    const { roster, revision, data } = await call('GET', first.id, signer)
    expect(data).toEqual(expect.any(String))
    for (const other of [undefined, stranger])
      expect(await call('GET', first.id, other)).toEqual({ status: 200, roster })

    const delivery = { roster, after: revision, data, profile: '', sessions: '' }
    const put = async (...rest) => (await call('PUT', first.id, ...rest)).status
    expect([await put(undefined, delivery), await put(stranger, delivery)]).toEqual([401, 401])
    expect(await put(signer, { ...delivery, data: 'swapped' }, delivery)).toBe(401)
    expect(await put(signer, { ...delivery, roster: `${roster.slice(0, -8)}AAAAAAAA` })).toBe(400)
    expect((await call('PUT', 'A'.repeat(43), signer, delivery)).error.code).toBe('KEY_NOT_AUTHORIZED')
    expect((await call('PUT', `${first.id}/invitations/x`, stranger)).status).toBe(401)
    expect([await put(signer, { ...delivery, data: 'vandalised' }), await put(signer, delivery)]).toEqual([200, 409])

    await second.devices.revoke((await ownDevice(first)).id, phrase)
    const current = await call('GET', first.id, (await second.signer()).signer)
    expect(await call('GET', first.id, signer)).toEqual({ status: 200, roster: current.roster })
    expect(await put(signer, { ...delivery, after: current.revision })).toBe(409)
    expect(await put(signer, { ...delivery, after: current.revision, roster: current.roster })).toBe(401)
  })

  it('cannot alter the data or the roster unnoticed', async () => {
    let tamper = (mail) => mail
    const through = async (url, init) => {
      const response = await fetch(url, init)
      return init.method === 'GET' && /\/relay\/[^/]+$/.test(url)
        ? Response.json(tamper(await response.json()))
        : response
    }
    const { first, second } = await twoDevices(server, {}, { fetch: through })
    await first.profile.update({ fields: { address: { value: 'London' } } })
    await first.sync()
    const foreign = await call('GET', (await (await newDevice('Eve')).create({ name: 'Eve', server: server.url })).id)
    tamper = (mail) => ({ ...mail, roster: foreign.roster })
    await refusal(second.sync(), 'KEY_NOT_AUTHORIZED')
    tamper = (mail) => ({ ...mail, data: `${mail.data.slice(0, 60)}AAAA${mail.data.slice(64)}` })
    await second.sync()
    expect(Object.keys((await second.profile.get()).fields)).toEqual(['name'])
    tamper = (mail) => mail
    for (const identity of [first, second]) await identity.sync()
    expect((await second.profile.get()).fields.address.value).toBe('London')
  })

  it.each([{ mailboxes: 1 }, { newMailboxesPerHour: 1 }])('keeps to the quota %j', async (quota) => {
    const [{ url }, device] = [await testServer({ quota }), await newDevice('Laptop')]
    const { id } = await device.create({ name: 'Ada', server: url })
    await refusal(device.create({ name: 'Bob', server: url }), 'LIMIT_EXCEEDED', /429/)
    expect(await device.identities()).toHaveLength(1)
    expect((await fetch(`${url}/api/relay/${id}`, { method: 'DELETE' })).status).toBe(401)
  })
})
