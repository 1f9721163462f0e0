import { beforeAll, describe, expect, it } from 'vitest'
import { fetchProfile } from '../../../src/client/index.ts'
import { resolve } from '../../../src/did/index.ts'
import { verifyRoster } from '../../../src/protocols/relay/roster.ts'
import { openVaultWithPasskey } from '../../../src/storage/index.ts'
import { openEntries, unwrapSecrets } from '../../../src/wallet/identities/sync/sealing.ts'
import { refusal } from '../../support/errors.js'
import { DEGREE, testServer } from '../../support/server.js'
import { LOCAL, link, newDevice, ownDevice, twoDevices } from './support.js'

let server
beforeAll(async () => {
  server = await testServer()
})

const QUERY = {
  credentials: [
    { id: 'd', format: 'dc+sd-jwt', meta: { vct_values: ['UniversityDegree'] }, claims: [{ path: ['degree'] }] },
  ],
}
const valuesOf = async (identity) =>
  Object.fromEntries(Object.entries((await identity.profile.get()).fields).map(([name, { value }]) => [name, value]))
const keysOf = async (did) => (await resolve(did, { ...LOCAL, noCache: true })).didDocument.authentication

async function presentDegree(identity) {
  const { id, uri } = await server.api('/requests', { dcql_query: QUERY })
  await identity.credentials.present(await (await identity.wallet()).readRequest(uri))
  return (await server.api(`/requests/${id}`)).status
}

describe('linking', () => {
  it('lists both devices in the DID, and lets the second present what the first received', async () => {
    const { first, second } = await twoDevices(server)
    expect(second.did).toBe(first.did)
    expect(await keysOf(first.did)).toEqual([(await first.signer()).kid, (await second.signer()).kid])
    const offer = await server.offer()
    await first.credentials.receive(offer.uri)
    await second.devices.rename((await ownDevice(first)).id, 'Work laptop')
    for (const identity of [first, second, first]) await identity.sync()

    expect((await first.devices.list()).map(({ name }) => name)).toEqual(['Work laptop', 'Phone'])
    expect(await presentDegree(second)).toBe('verified')
    expect((await second.history()).map(({ kind, items }) => [kind, items[0].claims])).toEqual([
      ['shared', ['degree']],
      ['received', []],
    ])
    const [held] = await second.credentials.list()
    expect(await second.credentials.status(held)).toBe('valid')
    const revoked = await server.offer()
    const [other] = await second.credentials.receive(revoked.uri)
    await server.api(`/offers/${revoked.id}/revoke`, {})
    await expect.poll(() => second.credentials.status(other)).toBe('revoked')
  })

  it('shows one code on both sides, takes one answer, and needs the right phrase', async () => {
    const identity = await (await newDevice('Laptop')).create({ name: 'Ada', server: server.url })
    await identity.backup.confirm(await identity.backup.phrase())
    const invitation = await identity.devices.invite()
    const joining = await (await newDevice('Phone')).join(invitation.uri)
    await refusal((await newDevice('Onlooker')).join(invitation.uri), 'CONFLICT')
    const applicant = await invitation.applicant()
    expect(applicant).toMatchObject({ name: 'Phone', code: joining.code })
    expect(joining.code).toMatch(/^\d{4} \d{4} \d{4}$/)

    await refusal(applicant.approve(), 'UNAUTHORIZED')
    await refusal(applicant.approve(`${'abandon '.repeat(11)}about`), 'INVALID_PHRASE', /another identity/)
    await invitation.close()
    await refusal(joining.finish(), 'EXPIRED')
    await refusal((await newDevice('Late')).join(invitation.uri), 'EXPIRED')
    await refusal((await newDevice('Lost')).join('autonym-link:?server=x'), 'MALFORMED')
    expect(await keysOf(identity.did)).toHaveLength(1)
  })
})

describe('syncing', () => {
  it('merges edits made offline, and a deletion stays deleted', async () => {
    const { laptop, first, second } = await twoDevices(server)
    const [held] = await first.credentials.receive((await server.offer()).uri)
    for (const identity of [first, second]) await identity.sync()

    laptop.network.isDown = true
    await first.profile.update({ fields: { email: { value: 'ada@example.com' }, name: { value: 'A. Byron' } } })
    await refusal(first.sync(), 'FETCH_FAILED')
    expect((await first.status()).hasUnsyncedEdits).toBe(true)
    await second.profile.update({
      fields: { name: { value: 'Ada Lovelace', isPublic: true }, address: { value: 'London' } },
    })
    await (await second.wallet()).deleteCredential(held.id)
    laptop.network.isDown = false
    await Promise.all([first.sync(), second.sync()])
    await Promise.all([first.sync(), second.sync()])

    for (const identity of [first, second]) {
      expect(await valuesOf(identity)).toEqual({ name: 'Ada Lovelace', email: 'ada@example.com', address: 'London' })
      expect(await identity.credentials.list()).toEqual([])
      expect((await identity.status()).hasUnsyncedEdits).toBe(false)
    }
    expect(await fetchProfile(first.did, LOCAL)).toEqual({
      '@context': 'https://schema.org',
      '@type': 'Person',
      name: 'Ada Lovelace',
    })
  })

  it('makes the mailbox again when the relay has lost it', async () => {
    const { first, second } = await twoDevices(server)
    await first.profile.update({ fields: { address: { value: 'London' } } })
    const headers = { authorization: `Bearer ${server.apiKey}` }
    expect((await fetch(`${server.url}/api/relay/${first.id}`, { method: 'DELETE', headers })).status).toBe(204)
    for (const identity of [first, second]) await identity.sync()
    expect((await valuesOf(second)).address).toBe('London')
  })
})

describe('revoking', () => {
  it('leaves the revoked device no key to anything new, even with the relay on its side', async () => {
    const { laptop, first, second, phrase } = await twoDevices(server)
    const stolen = await (await openVaultWithPasskey(laptop.store, laptop.passkey)).get('identities', first.id)
    const { id } = await ownDevice(first)
    await refusal(second.devices.revoke(id), 'UNAUTHORIZED')
    await refusal(first.devices.revoke(id, phrase), 'INVALID_ARGUMENT')
    await second.devices.revoke(id, phrase)
    await second.credentials.receive((await server.offer()).uri)
    await second.sync()

    expect(await keysOf(first.did)).toEqual([(await second.signer()).kid])
    await first.profile.update({ fields: { name: { value: 'Thief' } } })
    await refusal(first.sync(), 'KEY_NOT_AUTHORIZED')
    await refusal(first.signer(), 'KEY_NOT_AUTHORIZED')
    expect(await first.status()).toMatchObject({ isRevoked: true })
    expect(await first.credentials.list()).toEqual([])

    // A backup file is what the relay holds.
    const { roster: token, data } = JSON.parse(await second.backup.file())
    const roster = await verifyRoster(token, first.id)
    await refusal(() => openEntries(data, roster, stolen.secrets), 'DECRYPTION_FAILED')
    for (const { secrets } of [...roster.devices, roster.recovery]) {
      await refusal(unwrapSecrets(secrets, stolen.keys.agreement), 'DECRYPTION_FAILED')
    }
    expect(JSON.stringify(stolen)).not.toContain(phrase)
    await second.sync()
    expect((await valuesOf(second)).name).toBe('Ada')
    expect((await second.devices.list()).map(({ name, revokedAt }) => [name, Boolean(revokedAt)])).toEqual([
      ['Phone', false],
      ['Laptop', true],
    ])
  })

  it('does not let an old backup file bring a revoked device back', async () => {
    const { first, second, phrase } = await twoDevices(server)
    const file = await first.backup.file()
    await second.devices.revoke((await ownDevice(first)).id, phrase)
    await fetch(`${server.url}/api/relay/${first.id}`, {
      method: 'DELETE',
      headers: { authorization: `Bearer ${server.apiKey}` },
    })
    const third = await (await newDevice('Tablet')).import(phrase, { file })
    expect(await keysOf(first.did)).toEqual([(await second.signer()).kid, (await third.signer()).kid])
  })

  it('works when the data no longer fits the mailbox', async () => {
    const small = await testServer({ quota: { mailboxBytes: 9000 } })
    const { first, second, phrase } = await twoDevices(small)
    await second.profile.update({ fields: { image: { value: `data:image/png;base64,${'A'.repeat(9000)}` } } })
    await refusal(second.sync(), 'LIMIT_EXCEEDED')
    await second.devices.revoke((await ownDevice(first)).id, phrase)
    await refusal(first.sync(), 'KEY_NOT_AUTHORIZED')
  })
})

describe('recovering', () => {
  it('needs only enough shares, and brings back credentials that can be presented', async () => {
    const lost = await (await newDevice('Lost')).create({ name: 'Ada', server: server.url })
    await lost.credentials.receive((await server.offer()).uri)
    const shares = await lost.backup.shares({ threshold: 3, count: 5 })
    await lost.backup.confirm(shares.slice(0, 3))
    await lost.sync()
    expect(await lost.backup.phrase()).toBeUndefined()

    const device = await newDevice('New')
    await refusal(device.import([shares[0], shares[4], shares[4]]), 'INVALID_PHRASE', /3 different shares/)
    const found = await device.import([shares[4], shares[1].toUpperCase(), ` ${shares[2]}\n`])
    expect([found.did, await found.backup.phrase()]).toEqual([lost.did, undefined])
    expect(await presentDegree(found)).toBe('verified')
    await refusal(device.import(shares), 'CONFLICT')
  })

  it('restores credentials from the file when the server is gone', async () => {
    const doomed = await testServer()
    const lost = await (await newDevice('Lost')).create({ name: 'Ada', server: doomed.url })
    await lost.credentials.receive((await server.offer()).uri)
    const [phrase, file] = [await lost.backup.phrase(), await lost.backup.file()]
    expect(file).not.toMatch(new RegExp(`${DEGREE.degree}|Ada"|${phrase}`))
    await doomed.close()

    const device = await newDevice('New')
    await refusal(device.import(phrase, { file }), 'FETCH_FAILED')
    await refusal(
      device.import(`${'abandon '.repeat(11)}about`, { file }),
      'KEY_NOT_AUTHORIZED',
      /another recovery phrase/,
    )
    const altered = JSON.stringify({ ...JSON.parse(file), data: JSON.parse(file).data.slice(4) })
    await refusal(device.import(phrase, { file: altered, withoutServer: true }), 'DECRYPTION_FAILED')
    expect(await device.store.list('identity-data')).toEqual([])
    const found = await device.import(phrase, { file: Buffer.from(`\ufeff${file}`, 'utf16le'), withoutServer: true })
    expect(found.method).toBe('key')
    expect(await presentDegree(found)).toBe('verified')
  })

  it('says so when the server has nothing for a phrase', async () => {
    await refusal(
      (await newDevice('New')).import(`${'abandon '.repeat(11)}about`, { server: server.url }),
      'NOT_FOUND',
      /no identity/,
    )
  })

  it('links before the backup is confirmed without asking for the phrase, which does not travel', async () => {
    const first = await (await newDevice('Laptop')).create({ name: 'Ada', server: server.url })
    expect(await (await link(first, await newDevice('Phone'))).backup.phrase()).toBeUndefined()
  })
})
