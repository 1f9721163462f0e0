import { afterEach, describe, expect, it, vi } from 'vitest'
import { encryptToDid, verifyJWT } from '../../../src/did/jwt/index.ts'
import { decodeJws, decryptJwe, signJws, signJwt } from '../../../src/jose/index.ts'
import { generateSigner } from '../../../src/keys/index.ts'
import { DidAuth } from '../../../src/protocols/did-auth/index.ts'
import { MemoryStore } from '../../../src/storage/index.ts'
import { DID, documentOf, resolverOf } from '../../did/documents.js'
import { refusal } from '../../support/errors.js'
import { newParty, shoutingServer, text } from './parties.js'

const [alice, hub, mallory] = await Promise.all([newParty(), newParty(), newParty()])
const innerJws = async (message, reader) => text((await decryptJwe(message, reader.decrypter)).plaintext)
const pass = (seconds) => vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + seconds * 1000 })
afterEach(() => vi.useRealTimers())

async function tokenFor(party, server = hub) {
  const request = await party.auth.createRequest(server.did, '')
  return text((await request.openResponse((await server.auth.openRequest(request.message)).response)).payload)
}

/** A request from Alice to the hub, with any header and signer. */
async function handmade(changes, signer = alice.identity.signer) {
  const iat = Math.floor(Date.now() / 1000)
  const header = { kid: alice.identity.kid, typ: 'did-auth-request', aud: hub.did, iat }
  return encryptToDid(
    await signJws('a', signer, { ...header, 'did-requester-nonce': crypto.randomUUID(), ...changes }),
    hub.did,
  )
}

describe('send', () => {
  it('gets one token, also for concurrent requests, and gives the verified answers', async () => {
    const [client, server] = [alice.with(), shoutingServer(hub.auth)]
    const answers = await Promise.all(['a', 'b', 'c'].map((payload) => client.send(hub.did, payload, server)))
    expect(answers.map(({ did, payload }) => [did, text(payload)])).toEqual(
      ['A', 'B', 'C'].map((answer) => [hub.did, answer]),
    )
    expect(server.kinds).toEqual(['token', 'request', 'request', 'request'])
  })

  it('is handed a new token when its own has expired', async () => {
    const [client, server] = [alice.with(), shoutingServer(hub.auth)]
    await client.send(hub.did, 'a', server)
    pass(301)
    expect(text((await client.send(hub.did, 'b', server)).payload)).toBe('B')
    expect(server.kinds).toEqual(['token', 'request', 'token', 'request'])
  })

  it('does not send a request again after an error, but recovers for the next', async () => {
    const [client, server] = [alice.with(), shoutingServer(hub.auth)]
    await client.send(hub.did, 'a', server)
    const lossy = (message) => server(message).then(() => Promise.reject(new Error('lost')))
    await expect(client.send(hub.did, 'pay', lossy)).rejects.toThrow('lost')
    await client.send(hub.did, 'c', server)
    expect(server.kinds).toEqual(['token', 'request', 'request', 'token', 'request'])
  })
})

describe('openRequest', () => {
  it('lets exactly one of several copies through, across processes that share a Store', async () => {
    const store = new MemoryStore()
    const { message } = await alice.auth.createRequest(hub.did, 'a', { accessToken: await tokenFor(alice) })
    const results = await Promise.allSettled([1, 2, 3].map(() => hub.with({ store }).openRequest(message)))
    expect(results.map(({ value, reason }) => value?.did ?? reason.code).sort()).toEqual([
      'REPLAYED',
      'REPLAYED',
      alice.did,
    ])
  })

  it('refuses a replay in a new envelope, until the request is too old anyway', async () => {
    const message = await handmade({ iat: Math.floor(Date.now() / 1000) + 59 })
    await hub.auth.openRequest(message)
    const copy = await encryptToDid(await innerJws(message, hub), hub.did)
    pass(415)
    await refusal(hub.auth.openRequest(copy), 'REPLAYED')
    vi.setSystemTime(Date.now() + 10_000)
    await refusal(hub.auth.openRequest(copy), 'EXPIRED')
  })

  it('checks the signature before it issues a token or spends the nonce', async () => {
    const nonce = { 'did-requester-nonce': 'once' }
    await refusal(hub.auth.openRequest(await handmade(nonce, mallory.identity.signer)), 'INVALID_SIGNATURE')
    expect((await hub.auth.openRequest(await handmade(nonce))).kind).toBe('token')
  })

  it.each([
    [{ aud: mallory.did }, 'AUDIENCE_MISMATCH'],
    [{ aud: undefined }, 'AUDIENCE_MISMATCH'],
    [{ iat: undefined }, 'MALFORMED'],
    [{ iat: '1' }, 'MALFORMED'],
    [{ iat: Date.now() }, 'NOT_YET_VALID'],
    [{ typ: 'did-auth-response' }, 'WRONG_TYPE'],
    [{ typ: undefined }, 'WRONG_TYPE'],
    [{ kid: '#key' }, 'MALFORMED'],
    [{ 'did-requester-nonce': undefined }, 'MALFORMED'],
    [{ crit: ['x'], x: 1 }, 'UNSUPPORTED_CRITICAL_HEADER'],
  ])('refuses a bad header (%#)', async (changes, code) => refusal(hub.auth.openRequest(await handmade(changes)), code))

  it('refuses a request that its recipient passes on, also under didAuthJose', async () => {
    const { message } = await alice.auth.createRequest(mallory.did, 'a')
    await refusal(hub.auth.openRequest(message), 'DECRYPTION_FAILED')
    const forwarded = await encryptToDid(await innerJws(message, mallory), hub.did)
    for (const auth of [hub.auth, hub.with({ didAuthJose: true })])
      await refusal(auth.openRequest(forwarded), 'AUDIENCE_MISMATCH')
  })

  it('acts on no token but its own, for that requester', async () => {
    const claims = { sub: alice.did, aud: hub.did, exp: 9e9 }
    for (const token of [
      await tokenFor(mallory),
      await tokenFor(alice, mallory),
      await signJwt(claims, hub.identity.signer),
      await signJwt(claims, alice.identity.signer, { typ: 'did-auth-token+jwt' }),
      7,
    ]) {
      const opened = await hub.auth.openRequest(await handmade({ 'did-access-token': token }))
      expect(opened).toEqual({ kind: 'token', response: expect.any(String) })
    }
  })

  it.each([false, true])('needs a key for authentication (didAuthJose: %s)', async (didAuthJose) => {
    const signer = await generateSigner()
    const server = hub.with({ didAuthJose, resolver: resolverOf(documentOf([signer], { authentication: undefined })) })
    await refusal(server.openRequest(await handmade({ kid: `${DID}#k1` }, signer)), 'KEY_NOT_AUTHORIZED')
  })

  it('tries each of its decrypters', async () => {
    const server = hub.with({ decrypter: [mallory.decrypter, hub.decrypter] })
    expect((await server.openRequest(await handmade())).kind).toBe('token')
    await refusal(hub.with({ decrypter: undefined }).openRequest(await handmade()), 'INVALID_CONFIGURATION')
  })
})

describe('openResponse', () => {
  it('refuses the answer to another request', async () => {
    const [first, second] = await Promise.all([1, 2].map(() => alice.auth.createRequest(hub.did, '')))
    await refusal(second.openResponse((await hub.auth.openRequest(first.message)).response), 'NONCE_MISMATCH')
  })

  it('refuses an answer by anyone else, even with the right nonce', async () => {
    const request = await alice.auth.createRequest(hub.did, '')
    const { header } = decodeJws(await innerJws(request.message, hub))
    const answerAs = async (kid) => {
      const jws = await signJws('a', mallory.identity.signer, {
        ...header,
        kid,
        typ: 'did-auth-response',
        aud: alice.did,
      })
      return request.openResponse(await encryptToDid(jws, alice.did))
    }
    await refusal(answerAs(mallory.identity.kid), 'UNTRUSTED_ISSUER')
    await refusal(answerAs(hub.identity.kid), 'INVALID_SIGNATURE')
  })
})

it('an echoed payload does not become a JWT of the server, and nor does an access token', async () => {
  const accessToken = await tokenFor(mallory)
  const claims = JSON.stringify({ iss: hub.did, admin: true })
  const request = await hub.auth.openRequest(
    (await mallory.auth.createRequest(hub.did, claims, { accessToken })).message,
  )
  await refusal(
    verifyJWT(await innerJws(await request.respond(request.payload), mallory)),
    'UNSUPPORTED_CRITICAL_HEADER',
  )
  await refusal(verifyJWT(accessToken, { audience: hub.did }), 'MALFORMED')
})

it('refuses bad settings', async () => {
  await refusal(() => alice.with({ lifetimeSeconds: Number.NaN }), 'INVALID_ARGUMENT')
  await refusal(() => new DidAuth({ identity: { ...alice.identity, id: 'https://a.example' } }), 'INVALID_DID')
})
