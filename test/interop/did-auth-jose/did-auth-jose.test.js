import { createRequire } from 'node:module'
import { beforeAll, describe, expect, it, vi } from 'vitest'
import { decodeJwt } from '../../../src/jose/index.ts'
import { createDecrypter, createSigner, generatePrivateKey, toPublicJwk } from '../../../src/keys/index.ts'
import { DidAuth, didAuthFetch, didAuthHandler } from '../../../src/protocols/did-auth/index.ts'
import { resolverOf } from '../../did/documents.js'
import { shoutingServer, text } from '../../protocols/did-auth/parties.js'
import { refusal } from '../../support/errors.js'

const require = createRequire(import.meta.url)
const { Authentication, EcPrivateKey, PrivateKeyRsa } = require('@decentralized-identity/did-auth-jose')
const { DidDocument } = require('@decentralized-identity/did-common-typescript')

const [OURS, THEIRS] = ['did:example:ours', 'did:example:theirs']
const rsaKeys = await Promise.all([1, 2, 3, 4].map(() => generatePrivateKey('RSA')))
// The peer prints the id of each key that it uses.
beforeAll(() => void vi.spyOn(console, 'log').mockImplementation(() => {}))

function documentOf(id, keys) {
  const publicKey = keys.map((key) => ({
    id: key.kid,
    type: key.kty === 'RSA' ? 'RsaVerificationKey2018' : 'Secp256k1VerificationKey2018',
    controller: id,
    publicKeyJwk: toPublicJwk(key),
  }))
  return { '@context': 'https://w3id.org/did/v1', id, publicKey }
}

describe.each(['RS256', 'ES256K'])('did-auth-jose, signing under %s', async (alg) => {
  const keysOf = async (did, rsa) => [
    { ...(alg === 'RS256' ? rsa[0] : await generatePrivateKey('secp256k1')), kid: `${did}#sig`, use: 'sig' },
    { ...rsa[1], kid: `${did}#enc`, use: 'enc' },
  ]
  const [ourKeys, theirKeys] = [await keysOf(OURS, rsaKeys), await keysOf(THEIRS, rsaKeys.slice(2))]
  const resolver = resolverOf(documentOf(OURS, ourKeys), documentOf(THEIRS, theirKeys))
  const identity = { id: OURS, kid: '#sig', signer: createSigner(ourKeys[0], alg) }
  const newOurs = (options) =>
    new DidAuth({ identity, decrypter: createDecrypter(ourKeys[1]), resolver, didAuthJose: true, ...options })
  const theirs = new Authentication({
    keys: Object.fromEntries(
      theirKeys.map((key) => [key.kid, (key.kty === 'RSA' ? PrivateKeyRsa : EcPrivateKey).wrapJwk(key.kid, key)]),
    ),
    resolver: { resolve: async (did) => ({ didDocument: new DidDocument((await resolver.resolve(did)).didDocument) }) },
  })

  async function theirServer(message) {
    const request = await theirs.getVerifiedRequest(Buffer.from(message))
    return Buffer.isBuffer(request) ? request : theirs.getAuthenticatedResponse(request, request.request.toUpperCase())
  }

  async function theirCall(transport, content, token) {
    const message = await theirs.getAuthenticatedRequest(content, OURS, token)
    const { request: answer } = await theirs.getVerifiedRequest(Buffer.from(await transport(message)), false)
    return { message, answer }
  }

  it('serves our client', async () => {
    const [ours, transport] = [newOurs(), vi.fn(theirServer)]
    for (const word of ['one', 'two']) {
      const { did, payload } = await ours.send(THEIRS, word, transport)
      expect([did, text(payload)]).toEqual([THEIRS, word.toUpperCase()])
    }
    expect(transport).toHaveBeenCalledTimes(3)
  })

  it('calls our server, which refuses its replay and a bad token', async () => {
    const server = shoutingServer(newOurs())
    const { answer: token } = await theirCall(server, 'ignored')
    const { answer, message } = await theirCall(server, 'hello', token)
    expect([answer, server.kinds]).toEqual(['HELLO', ['token', 'request']])
    await refusal(server(message), 'REPLAYED')
    await refusal(theirCall(server, 'hello', token.replace(/[^.]*$/, 'AAAA')), 'INVALID_SIGNATURE')
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 301_000 })
    await refusal(theirCall(server, 'hello', token), 'EXPIRED').finally(() => vi.useRealTimers())
  })

  it('works with the fetch wrapper and the handler', async () => {
    const answer = async (_, { body }) => new Response(await theirServer(body))
    const response = await didAuthFetch(newOurs(), THEIRS, { fetch: answer })('https://hub.example/', {
      method: 'POST',
      body: 'a',
    })
    expect(await response.text()).toBe('A')

    const handler = didAuthHandler(
      newOurs(),
      async (request, { did }) => new Response(`${await request.text()} ${did}`),
    )
    const post = async (body) => (await handler(new Request('https://hub.example/', { method: 'POST', body }))).text()
    expect((await theirCall(post, 'hello', (await theirCall(post, 'ignored')).answer)).answer).toBe(`hello ${THEIRS}`)
  })

  it('is refused without the option, which the error names', async () =>
    refusal(theirCall(shoutingServer(newOurs({ didAuthJose: false })), 'hello'), 'WRONG_TYPE', /didAuthJose/))

  it('logs in to us', async () => {
    const ours = newOurs()
    const { request, nonce } = await ours.createLoginRequest({ redirectUri: 'https://site.example/cb', state: 's' })
    const response = await theirs.formAuthenticationResponse(
      await theirs.verifyAuthenticationRequest(request),
      THEIRS,
      { name: 'Bo' },
    )
    expect(await ours.verifyLoginResponse(response, { nonce })).toEqual({
      did: THEIRS,
      nonce,
      state: 's',
      claims: { name: 'Bo' },
    })
  })

  it('takes our login', async () => {
    const asked = {
      iss: THEIRS,
      response_type: 'id_token',
      scope: 'openid',
      client_id: 'https://site.example/cb',
      nonce: 'n',
    }
    const ours = newOurs()
    const response = await ours.createLoginResponse(
      await ours.verifyLoginRequest(await theirs.signAuthenticationRequest(asked)),
    )
    expect(await theirs.verifyAuthenticationResponse(response)).toMatchObject({
      did: OURS,
      aud: asked.client_id,
      nonce: 'n',
    })
    expect(decodeJwt(response).header.exp).toMatch(/^\d+$/)
  })
})
