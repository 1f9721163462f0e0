import { afterEach, describe, expect, it, vi } from 'vitest'
import { verify } from '../../src/index.ts'
import { parseOfferLink } from '../../src/protocols/openid4vci/index.ts'
import { MemoryStore } from '../../src/storage/index.ts'
import { Wallet } from '../../src/wallet/index.ts'
import { refusal } from '../support/errors.js'
import { payloadOf } from '../support/tokens.js'
import { bearer, CLAIMS, codeOf, expectRefused, instantSignIn, serveIssuer, signingIn } from './support.js'

afterEach(() => vi.useRealTimers())
const later = (seconds) => vi.useFakeTimers({ now: Date.now() + seconds * 1000, toFake: ['Date'] })
const codesOf = async ({ credential }) =>
  (await verify(credential, { allowLocal: 'loopback' })).errors.map(({ code }) => code)
const dump = async (store, ...collections) =>
  JSON.stringify(await Promise.all(collections.map((name) => store.list(name))))

describe('offers', () => {
  it('go by reference until they are taken up, and no secret or claim stays in the store', async () => {
    const at = await serveIssuer({ path: '/t1' })
    const offer = await at.offer({ byReference: true, txCode: true, wallet: 'haip-vci://' })
    const url = parseOfferLink(offer.uri)
    expect(offer.uri).toMatch(/^haip-vci:\/\/\?credential_offer_uri=http%3A/)
    expect(Object.fromEntries((await fetch(url)).headers)).toMatchObject({
      'content-type': 'application/json',
      'cache-control': 'no-store',
    })
    expect(await dump(at.store, 'grants', 'offers')).not.toContain(url.split('/').at(-1))
    expect(await Wallet.inMemory().receive(offer.uri, { txCode: offer.txCode })).toHaveLength(1)
    expect((await fetch(url)).status).toBe(404)
    expect(await dump(at.store, 'grants', 'offers')).not.toContain(CLAIMS.name)
  })

  it('are listed newest first, in pages, and searched', async () => {
    const at = await serveIssuer()
    const ids = []
    for (const number of [1, 2, 3, 4, 5]) {
      later(1)
      ids.unshift((await at.offer({ reference: `Order-${number}`, type: number % 2 ? 'Badge' : 'Pass' })).id)
    }
    await at.issuer.revoke(ids[0])
    const found = async (query) => (await at.issuer.offers(query)).items.map(({ id }) => id)
    const { next } = await at.issuer.offers({ limit: 3 })
    expect([await found({ limit: 3 }), await found({ after: next })]).toEqual([ids.slice(0, 3), ids.slice(3)])
    expect((await at.issuer.offers({ limit: 5 })).next).toBeUndefined()
    expect(await found({ type: 'Pass' })).toEqual([ids[1], ids[3]])
    expect(await found({ status: 'revoked' })).toEqual([ids[0]])
    expect(await found({ search: 'order-2' })).toEqual([ids[3]])
    await refusal(at.issuer.offers({ limit: 0 }), 'INVALID_ARGUMENT', /limit/)
  })

  it('cost seven writes from offer to credential', async () => {
    const store = new MemoryStore()
    const at = await serveIssuer({ store })
    const issueOne = async () => at.request(await at.redeem(await at.offer()))
    await issueOne()
    const spies = ['put', 'add', 'update', 'take', 'delete'].map((name) => vi.spyOn(store, name))
    expect((await issueOne()).status).toBe(200)
    expect(spies.flatMap(({ mock }) => mock.calls)).toHaveLength(7)
  })
})

describe('batches', () => {
  it('bind each copy to its own key and status, and are revoked together', async () => {
    const at = await serveIssuer({ batchSize: 3 })
    const offer = await at.offer()
    const held = await Wallet.inMemory().receive(offer.uri, { batch: 10 })
    const payloads = held.map(({ credential }) => payloadOf(credential))
    for (const part of [({ cnf }) => cnf.jwk.x, ({ status }) => status.status_list.idx, ({ _sd }) => _sd[0]])
      expect(new Set(payloads.map(part)).size).toBe(3)
    expect((await at.issuer.revoke(offer.id)).count).toBe(3)
    expect(await Promise.all(held.map(codesOf))).toEqual([['REVOKED'], ['REVOKED'], ['REVOKED']])
  })

  it('are bounded, fail for one bad proof, and bind a key once', async () => {
    const at = await serveIssuer({ batchSize: 2 })
    const [token, proof] = [await at.redeem(await at.offer()), await at.proof()]
    const request = (...jwt) => at.request(token, { proofs: { jwt } })
    expectRefused(await request(proof, proof, proof), 'invalid_credential_request')
    expectRefused(await request(proof, await at.proof({ aud: 'x' })), 'invalid_proof')
    expectRefused(await at.request(token, { proofs: { jwt: [proof], attestation: [proof] } }), 'invalid_proof')
    expectRefused(await at.request(token, { proofs: { attestation: [proof] } }), 'invalid_proof')
    expect((await request(proof, proof)).credentials).toHaveLength(1)
  })
})

describe('deferred issuance', () => {
  it('waits for the operator, beyond the life of the access token', async () => {
    const [at, wallet] = [await serveIssuer({ badge: { deferred: true } }), Wallet.inMemory()]
    const { id, uri } = await at.offer()
    expect(await wallet.receive(uri)).toEqual([])
    const [pending] = await wallet.issuances.pending()
    expect(await wallet.issuances.collect(pending.id)).toEqual([])
    expect((await at.issuer.deferredRequests({ status: 'pending' })).items).toMatchObject([{ id, claims: CLAIMS }])
    later(3 * 86_400)
    await refusal(at.issuer.approve(id, { claims: { name: 7 } }), 'SCHEMA_VIOLATION')
    await at.issuer.approve(id, { claims: { name: 'Ada King' } })
    await refusal(at.issuer.reject(id, { reason: 'too late' }), 'CONFLICT')
    expect(await wallet.issuances.collect(pending.id)).toMatchObject([{ claims: { name: 'Ada King' } }])
    expect(await wallet.issuances.pending()).toEqual([])
    expect(await dump(at.store, 'grants', 'deferred-requests')).not.toContain('Ada')
    expect(at.events.map(({ type }) => type)).toEqual(['offered', 'deferred', 'approved', 'issued'])
  })

  it.each([
    ['rejected', (issuer, id) => issuer.reject(id, { reason: 'The fee is unpaid' }), /denied: The fee is unpaid/],
    ['revoked', (issuer, id) => issuer.revoke(id), /denied: .*withdrawn/],
    ['expired', () => later(8 * 86_400), /invalid_grant/],
  ])('ends when it is %s', async (status, end, message) => {
    const [at, wallet] = [await serveIssuer(), Wallet.inMemory()]
    const { id, uri } = await at.offer({ deferred: true })
    await wallet.receive(uri)
    await end(at.issuer, id)
    await refusal(wallet.issuances.collect((await wallet.issuances.pending())[0].id), 'PROTOCOL_ERROR', message)
    expect([(await at.issuer.offer(id)).status, await wallet.issuances.pending()]).toEqual([status, []])
    expect(await dump(at.store, 'grants', 'deferred-requests')).not.toContain('Ada')
  })

  it('answers 202, to its own wallet alone, and gives the credential once', async () => {
    const at = await serveIssuer({ badge: { deferred: true } })
    const offer = await at.offer()
    const [token, other] = [await at.redeem(offer), await at.redeem(await at.offer())]
    const { status, transaction_id, interval } = await at.request(token)
    const poll = (by) => at.post('deferred', { transaction_id }, bearer(by))
    expect([status, interval > 0]).toEqual([202, true])
    expect(await poll(token)).toMatchObject({ status: 202, transaction_id, interval })
    expectRefused(await at.request(token), 'credential_request_denied')
    await at.issuer.approve(offer.id)
    expectRefused(await poll(other), 'invalid_transaction_id')
    expectRefused(await poll({}), 'invalid_token', /./, 401)
    expectRefused(await at.post('deferred', {}, bearer(token)), 'invalid_credential_request')
    const answers = await Promise.all(Array.from({ length: 8 }, () => poll(token)))
    expect(answers.filter(({ credentials }) => credentials)).toHaveLength(1)
    expectRefused(await poll(token), 'invalid_transaction_id')
  })
})

describe('refresh', () => {
  const refreshing = (at, { refresh_token }) => at.form('token', { grant_type: 'refresh_token', refresh_token })

  it('replaces a credential with the claims of today, until the source refuses', async () => {
    let claims = CLAIMS
    const at = await serveIssuer({
      badge: { refreshSeconds: 3600 },
      signIn: instantSignIn,
      claims: () => claims && { claims },
    })
    const wallet = Wallet.inMemory()
    const offer = await at.offer({ flow: 'authorization_code', claims: undefined })
    const [first] = await wallet.receive(offer.uri, signingIn())
    claims = { name: 'Ada King' }
    const [second] = await wallet.issuances.refresh(first.id)
    claims = undefined
    await refusal(wallet.issuances.refresh(second.id), 'PROTOCOL_ERROR', /no longer/)
    expect(await wallet.credentials()).toMatchObject([{ id: second.id, claims: { name: 'Ada King' } }])
    await at.issuer.revoke(offer.id)
    expect([await codesOf(first), await codesOf(second)]).toEqual([['REVOKED'], ['REVOKED']])
    await refusal(wallet.issuances.refresh(second.id), 'PROTOCOL_ERROR', /withdrawn/)
  })

  it('gives one response for each access token, and none while suspended or too late', async () => {
    const at = await serveIssuer({ badge: { refreshSeconds: 3600 } })
    const offer = await at.offer()
    const first = await at.redeem(offer)
    expect((await at.request(first)).status).toBe(200)
    expectRefused(await at.request(first), 'credential_request_denied')
    const second = await refreshing(at, first)
    expectRefused(await at.request(first), 'invalid_token', /./, 401)
    await at.issuer.suspend(offer.id)
    expectRefused(await at.request(second), 'credential_request_denied', /suspended/)
    later(3601)
    expectRefused(await refreshing(at, second), 'invalid_grant')
  })

  it('rotates, and ends the grant when an old token comes back, but not for a guess', async () => {
    const at = await serveIssuer({ badge: { refreshSeconds: 3600 } })
    const first = await at.redeem(await at.offer())
    expectRefused(await refreshing(at, { refresh_token: first.access_token }), 'invalid_grant')
    const second = await refreshing(at, first)
    expect([second.status, second.refresh_token === first.refresh_token]).toEqual([200, false])
    expectRefused(await refreshing(at, first), 'invalid_grant')
    expectRefused(await refreshing(at, second), 'invalid_grant')
    expectRefused(await at.request(second), 'invalid_token', /./, 401)
  })

  it('ends in the wallet with the last copy of the credential', async () => {
    const [at, store] = [await serveIssuer({ badge: { refreshSeconds: 3600 }, batchSize: 2 }), new MemoryStore()]
    const wallet = await Wallet.create(store, 'correct horse battery')
    const kept = []
    for (const { id } of await wallet.receive((await at.offer()).uri, { batch: 2 })) {
      await wallet.deleteCredential(id)
      kept.push((await store.list('wallet-issuances')).length)
    }
    expect(kept).toEqual([1, 0])
  })

  it('is not there for a type without it', async () => {
    const [at, wallet] = [await serveIssuer(), Wallet.inMemory()]
    const [held] = await wallet.receive((await at.offer()).uri)
    await refusal(wallet.issuances.refresh(held.id), 'UNSUPPORTED')
  })
})

describe('notifications and events', () => {
  it('are taken from the wallet that got the credential, any number of times', async () => {
    const at = await serveIssuer()
    const offer = await at.offer()
    const [token, other] = [await at.redeem(offer), await at.redeem(await at.offer())]
    const { notification_id } = await at.request(token)
    const notify = (changes, by = token) =>
      at.post('notification', { notification_id, event: 'credential_deleted', ...changes }, bearer(by))
    expectRefused(await notify({}, other), 'invalid_notification_id')
    expectRefused(await notify({}, {}), 'invalid_token', /./, 401)
    expectRefused(await notify({ event: 'lost' }), 'invalid_notification_request')
    expectRefused(await notify({ event_description: 'ü' }), 'invalid_notification_request')
    expect([(await notify()).status, (await notify()).status]).toEqual([204, 204])
    expect(at.events.filter(({ type }) => type === 'notification')).toMatchObject([
      { offerId: offer.id, event: 'credential_deleted' },
    ])
  })

  it('tell each step without a claim or a secret', async () => {
    const at = await serveIssuer()
    const offer = await at.offer({ txCode: true })
    await at.redeem(offer, { tx_code: 'wrong' })
    await Wallet.inMemory().receive(offer.uri, { txCode: offer.txCode })
    for (const action of ['suspend', 'reinstate', 'revoke']) await at.issuer[action](offer.id)
    const common = { offerId: offer.id, credentialType: 'Badge', format: 'dc+sd-jwt', at: expect.any(String) }
    const steps = [
      { type: 'offered' },
      { type: 'failed', error: 'invalid_grant' },
      { type: 'issued', count: 1 },
      { type: 'notification', event: 'credential_accepted' },
      { type: 'suspended' },
      { type: 'reinstated' },
      { type: 'revoked' },
    ]
    expect(at.events).toEqual(steps.map((step) => ({ ...step, ...common })))
    expect(JSON.stringify(at.events)).not.toContain(codeOf(offer))
  })

  it('cost the holder nothing when the listener fails', async () => {
    const at = await serveIssuer({ onEvent: () => Promise.reject(new Error('down')) })
    expect(await Wallet.inMemory().receive((await at.offer()).uri)).toHaveLength(1)
  })
})

it('describes a type in each of its languages', async () => {
  const display = {
    name: 'Badge',
    locale: 'en',
    backgroundImage: 'https://i.example/b.png',
    translations: { de: { name: 'Ausweis' }, en: { name: 'Twice' } },
  }
  const at = await serveIssuer({ badge: { display, claims: { name: { label: 'Name', translations: { fr: 'Nom' } } } } })
  const image = { background_image: { uri: 'https://i.example/b.png' } }
  expect((await at.issuer.metadata()).credential_configurations_supported.Badge.credential_metadata).toEqual({
    display: [
      { name: 'Badge', locale: 'en', ...image },
      { name: 'Ausweis', locale: 'de', ...image },
    ],
    claims: [
      {
        path: ['name'],
        mandatory: true,
        display: [
          { name: 'Name', locale: 'en' },
          { name: 'Nom', locale: 'fr' },
        ],
      },
    ],
  })
})
