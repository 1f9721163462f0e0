import { beforeAll, describe, expect, it } from 'vitest'
import { fetchClaims, verifyLogin, verifySignature } from '../../src/client/index.ts'
import { epochSeconds } from '../../src/core/time.ts'
import { issue } from '../../src/index.ts'
import { decodeJwt, signJwt } from '../../src/jose/index.ts'
import { generateSigner } from '../../src/keys/index.ts'
import { digestOfData, TOKEN_TYPES } from '../../src/protocols/app-login/tokens.ts'
import { refusal } from '../support/errors.js'
import { testServer } from '../support/server.js'
import { APP, LOCAL, newDevice, ownDevice, signIn, twoDevices } from '../wallet/identities/support.js'

let server
let identity
let app
beforeAll(async () => {
  server = await testServer()
  identity = await (await newDevice('Laptop')).create({ name: 'Ada', server: server.url })
  app = await signIn(identity)
})

const outcomeOf = async (data, signature, options) =>
  (await verifySignature(data, await signature, { ...LOCAL, ...options })).error?.code ?? 'valid'
const nextSecond = () => new Promise((resolve) => setTimeout(resolve, 1001 - (Date.now() % 1000)))

describe('a signature', () => {
  it('names its DID, device, app and time, by session and by device', async () => {
    const facts = {
      valid: true,
      did: identity.did,
      device: (await identity.signer()).kid,
      audience: APP,
      signedAt: expect.any(String),
    }
    const { id, expiresAt } = app.session
    expect(await verifySignature({ b: 2, a: 1 }, await app.sign({ a: 1, b: 2 }), LOCAL)).toEqual({
      ...facts,
      signedWith: 'session',
      session: { id, expiresAt },
    })
    expect(await verifySignature('pay', await app.signWithDevice('pay'), LOCAL)).toEqual({
      ...facts,
      signedWith: 'device',
    })
  })

  it('fits only its own data, app, DID and kind of key', async () => {
    const signature = await app.sign('1')
    for (const other of ['2', 1, new TextEncoder().encode('1')])
      expect(await outcomeOf(other, signature)).toBe('INVALID_SIGNATURE')
    expect(await outcomeOf('1', signature, { audience: 'https://other.example' })).toBe('AUDIENCE_MISMATCH')
    expect(await outcomeOf('1', signature, { did: 'did:example:1' })).toBe('KEY_NOT_AUTHORIZED')
    expect(await outcomeOf('1', signature, { signedWith: 'device' })).toBe('KEY_NOT_AUTHORIZED')
    for (const data of [new Map([[1, 2]]), { file: new ArrayBuffer(1) }])
      await refusal(() => digestOfData(data), 'INVALID_ARGUMENT')
    for (const junk of [undefined, '', 'a.b.c', app.delegation]) expect(await outcomeOf('1', junk)).not.toBe('valid')
  })

  it('has its time under the signature', async () => {
    const [header, payload, value] = (await app.sign('1')).split('.')
    const claims = JSON.parse(Buffer.from(payload, 'base64url'))
    const backdated = Buffer.from(JSON.stringify({ ...claims, iat: claims.iat - 1 })).toString('base64url')
    expect(await outcomeOf('1', [header, backdated, value].join('.'))).toBe('INVALID_SIGNATURE')
    expect(await outcomeOf('1', app.sign('1', { iat: epochSeconds() + 3600 }))).toBe('NOT_YET_VALID')
    expect(await outcomeOf('1', app.sign('1', { iat: epochSeconds() - 3600 }))).toBe('NOT_YET_VALID')
    expect(await outcomeOf('1', app.sign('1'), { seenAt: new Date(Date.now() + 31 * 86_400_000) })).toBe('EXPIRED')
  })
})

describe('a session key', () => {
  it('cannot speak for another origin or DID, and its delegation serves no other key', async () => {
    expect(await outcomeOf('1', app.sign('1', { aud: 'https://other.example' }))).toBe('AUDIENCE_MISMATCH')
    expect(await outcomeOf('1', app.sign('1', { iss: 'did:example:1' }))).toBe('KEY_NOT_AUTHORIZED')
    const { header, payload } = decodeJwt(await app.sign('1'))
    expect(await outcomeOf('1', signJwt(payload, await generateSigner(), header))).toBe('INVALID_SIGNATURE')
    expect(await identity.apps.session('https://other.example', app.session.id)).toBeUndefined()
    await refusal(identity.apps.sign('https://other.example', { sessionId: app.session.id, data: '1' }), 'UNAUTHORIZED')
    for (const origin of ['http://app.example', 'null', `${APP}/path`])
      await refusal(signIn(identity, { origin }), 'INVALID_ARGUMENT')
    await refusal(signIn(identity, { seconds: 91 * 86_400 }), 'MALFORMED', /seconds/)
  })

  it('is made by the app, so that its owner has nothing of the device key and cannot pass for it', async () => {
    const signer = await generateSigner()
    const { delegation } = await identity.apps.authorize(APP, { type: 'session', sessionKey: signer.publicJwk })
    const { header, payload } = decodeJwt(delegation)
    expect(Object.keys(payload).sort()).toEqual(['aud', 'cnf', 'exp', 'iat', 'iss', 'jti'])
    expect(payload.cnf).toEqual({ jwk: signer.publicJwk })

    const claims = { iss: identity.did, aud: APP, iat: epochSeconds(), digest: digestOfData('1') }
    const typ = TOKEN_TYPES.signature
    expect(await outcomeOf('1', signJwt(claims, signer, { typ, delegation }))).toBe('valid')
    expect(await outcomeOf('1', signJwt(claims, signer, { typ, kid: header.kid }))).toBe('INVALID_SIGNATURE')
    const prolonged = await signJwt({ ...payload, exp: payload.exp + 1 }, signer, header)
    expect(await outcomeOf('1', signJwt(claims, signer, { typ, delegation: prolonged }))).toBe('INVALID_SIGNATURE')
  })

  it('comes with only the private fields that were both asked for and allowed', async () => {
    await identity.profile.update({ fields: { email: { value: 'ada@example.com' }, address: { value: 'London' } } })
    const { session } = await signIn(identity, { profile: ['name', 'email'], disclosed: ['name', 'address'] })
    expect(session.profile).toEqual({ '@context': 'https://schema.org', '@type': 'Person', name: 'Ada' })
  })
})

describe('a login', () => {
  it('answers one challenge of one app, for five minutes', async () => {
    const outcome = async (login, changes) =>
      (await verifyLogin(await login, { ...LOCAL, audience: APP, challenge: 'c', ...changes })).error?.code ?? 'valid'
    const login = await app.token(TOKEN_TYPES.login, { nonce: 'c' })
    expect(await outcome(login)).toBe('valid')
    expect(await outcome(login, { challenge: 'd' })).toBe('NONCE_MISMATCH')
    expect(await outcome(login, { audience: 'https://other.example' })).toBe('AUDIENCE_MISMATCH')
    expect(await outcome(app.token(TOKEN_TYPES.login, { nonce: 'c', iat: epochSeconds() - 400 }))).toBe('EXPIRED')
    expect(await outcome(app.sign('c', { nonce: 'c' }))).toBe('WRONG_TYPE')
    await refusal(verifyLogin(login, { audience: APP }), 'INVALID_ARGUMENT')
  })
})

describe('an ending', () => {
  it('refuses what comes after it, and keeps what a verifier had seen before', async () => {
    const { first, second, phrase } = await twoDevices(server)
    const [shop, chat] = [await signIn(first, { origin: 'https://shop.example' }), await signIn(first)]
    const signatures = [await shop.sign('1'), await chat.sign('1'), await chat.signWithDevice('1')]
    const outcomes = (options) => Promise.all(signatures.map((signature) => outcomeOf('1', signature, options)))
    const seenAt = new Date()
    await nextSecond()
    for (const one of [first, second]) await one.sync()

    await second.apps.revoke('https://shop.example')
    await second.sync()
    expect(await outcomes()).toEqual(['REVOKED', 'valid', 'valid'])
    await second.devices.revoke((await ownDevice(first)).id, phrase)
    expect(await second.apps.list()).toEqual([])
    expect(await outcomes()).toEqual(Array(3).fill('KEY_NOT_FOUND'))
    expect(await outcomes({ seenAt: new Date() })).toEqual(Array(3).fill('KEY_NOT_FOUND'))
    expect(await outcomes({ seenAt })).toEqual(Array(3).fill('valid'))
    expect(await outcomeOf('1', chat.sign('1', { iat: epochSeconds(seenAt) }))).toBe('KEY_NOT_FOUND')
  })

  it('that cannot be ruled out fails the check', async () => {
    const signature = await app.sign('1')
    const answering = (answer) => ({
      fetch: (url, init) => (url.endsWith('/sessions') ? answer(url) : fetch(url, init)),
    })
    const forged = await signJwt({ iss: identity.did, ended: {} }, await generateSigner(), {
      typ: TOKEN_TYPES.sessions,
    })
    for (const answer of [
      () => new Response('', { status: 404 }),
      () => new Response(forged),
      (url) => fetch(url.replace(/sessions$/, 'profile')),
    ]) {
      expect(await outcomeOf('1', signature, answering(answer))).toBe('STATUS_UNAVAILABLE')
    }
  })
})

it('fetchClaims gives only what the DID has validly issued about itself', async () => {
  const claim = (issuer, holder) =>
    issue({ issuer, holder, format: 'jwt_vc_json', type: 'Hobby', claims: { name: 'chess' } })
  const [own, other] = [
    await identity.signer(),
    await (await (await newDevice('Other')).create({ name: 'Eve', method: 'key' })).signer(),
  ]
  const credential = await claim(own, own.id)
  for (const one of [credential, await claim(other, own.id), await claim(own, other.id), 'junk'])
    await identity.profile.addClaim(one)
  await identity.sync()
  expect(await fetchClaims(own.id, LOCAL)).toEqual([
    { credential, types: ['VerifiableCredential', 'Hobby'], subject: { id: own.id, name: 'chess' } },
  ])
  expect(await fetchClaims(other.id)).toEqual([])
})
