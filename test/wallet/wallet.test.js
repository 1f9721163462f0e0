import { beforeAll, describe, expect, it } from 'vitest'
import { issue, present, verify } from '../../src/index.ts'
import { offerLink, parseOfferLink, verifyKeyProof } from '../../src/protocols/openid4vci/index.ts'
import { MemoryStore } from '../../src/storage/index.ts'
import { queryFor } from '../../src/verifier/index.ts'
import { verifyMessage, Wallet } from '../../src/wallet/index.ts'
import { refusal } from '../support/errors.js'
import { fakeWeb } from '../support/http.js'
import { testServer } from '../support/server.js'
import { newIdentity } from '../support/tokens.js'

let server
beforeAll(async () => {
  server = await testServer()
})

describe('custody', () => {
  it('keeps everything encrypted, under a passphrase that can change', async () => {
    const store = new MemoryStore()
    await refusal(Wallet.load(store, 'one'), 'NOT_FOUND')
    const wallet = await Wallet.create(store, 'one')
    await wallet.receive((await server.offer()).uri)
    const phrase = wallet.exportPhrase()
    expect(phrase.split(' ')).toHaveLength(24)
    const written = JSON.stringify([
      await store.list('wallet'),
      await store.list('wallet-credentials'),
      await store.list('vault'),
      wallet,
    ])
    expect(written).not.toMatch(new RegExp(`${phrase.slice(0, 20)}|Lovelace|eyJhbGci`))

    await refusal(Wallet.create(store, 'one'), 'CONFLICT')
    await wallet.changePassphrase('one', 'two')
    await refusal(Wallet.load(store, 'one'), 'WRONG_PASSPHRASE')
    const loaded = await Wallet.load(store, 'two')
    expect([loaded.exportPhrase(), (await loaded.credentials()).length]).toEqual([phrase, 1])
  })

  it('restores the same accounts from the phrase, however it is typed', async () => {
    const first = Wallet.inMemory()
    const second = Wallet.inMemory({ phrase: ` ${first.exportPhrase().toUpperCase().replaceAll(' ', '\r\n')} ` })
    for (const wallet of [first, second])
      for (const curve of ['Ed25519', 'secp256k1']) await wallet.addAccount({ name: curve, curve })
    expect(await second.accounts()).toEqual(await first.accounts())
    expect((await first.accounts()).map(({ did }) => did.slice(8, 11))).toEqual(['zDn', 'z6M', 'zQ3'])
    await refusal(first.addAccount({ name: 'Ed25519' }), 'CONFLICT')
    await refusal(first.identity('other'), 'NOT_FOUND')
    await refusal(() => Wallet.inMemory({ phrase: 'abandon '.repeat(24) }), 'INVALID_PHRASE', /checksum/)
  })

  it('signs messages that cannot pass for anything else, and key proofs', async () => {
    const wallet = Wallet.inMemory()
    const { id } = await wallet.identity()
    const signature = await wallet.signMessage('hello')
    expect(await verifyMessage('hello', signature, id)).toBe(true)
    expect(await verifyMessage('hullo', signature, id)).toBe(false)
    expect(await verifyMessage('hello', signature, (await newIdentity()).id)).toBe(false)
    const claims = JSON.stringify({ iss: id })
    const asToken = (await wallet.signMessage(claims)).replace('..', `.${Buffer.from(claims).toString('base64url')}.`)
    expect((await verify(asToken)).valid).toBe(false)

    const proof = await wallet.createKeyProof({ audience: 'https://i.example', nonce: 'n' })
    expect(await verifyKeyProof(proof, { audience: 'https://i.example', algorithms: ['ES256'] })).toMatchObject({
      nonce: 'n',
    })
  })
})

describe('credentials', () => {
  it('each get a key of their own', async () => {
    const wallet = Wallet.inMemory()
    for (const format of ['dc+sd-jwt', 'dc+sd-jwt', 'jwt_vc_json', 'jwt_vc_json'])
      await wallet.receive((await server.offer({ format })).uri)
    const holders = (await wallet.credentials()).map(({ claims }) => claims.cnf?.jwk.x ?? claims.credentialSubject.id)
    expect(new Set([...holders, (await wallet.identity()).id]).size).toBe(5)
  })

  it('are stored, found by type and deleted', async () => {
    const [wallet, issuer] = [Wallet.inMemory(), await newIdentity()]
    const holder = await wallet.identity()
    const issued = (type, more) => issue({ issuer, type, claims: { a: 1 }, holder: holder.id, ...more })
    const { id } = await wallet.storeCredential(await issued('Licence'))
    await wallet.storeCredential(await issued('Permit', { format: 'jwt_vc_json' }))
    expect(await wallet.credentials({ type: 'Licence' })).toMatchObject([{ id }])
    await wallet.deleteCredential(id)
    expect(await wallet.credentials()).toMatchObject([{ types: ['VerifiableCredential', 'Permit'] }])
    await refusal(wallet.deleteCredential(id), 'NOT_FOUND')

    await refusal(wallet.storeCredential(await issued('Licence', { holder: issuer.id })), 'HOLDER_BINDING_FAILED')
    await refusal(
      wallet.storeCredential(await issued('Licence', { issuer: { ...issuer, signer: holder.signer } })),
      'INVALID_SIGNATURE',
    )
    await refusal(
      wallet.storeCredential(await present(await issued('Licence'), { holder, audience: 'a', nonce: 'n' })),
      'WRONG_TYPE',
    )
  })

  it('are not lost to a forgotten transaction code', async () => {
    const [wallet, { uri, txCode }] = [Wallet.inMemory(), await server.offer({ txCode: true })]
    expect(await wallet.readOffer(uri)).toMatchObject({ txCode: { length: 6 }, issuer: { url: server.url } })
    await refusal(wallet.receive(uri), 'UNAUTHORIZED')
    await refusal(wallet.receive(uri, { txCode: 'wrong' }), 'PROTOCOL_ERROR', /invalid_grant/)
    expect(await wallet.receive(uri, { txCode })).toHaveLength(1)
  })

  it('come from loopback only through a loopback link', async () => {
    const offer = parseOfferLink((await server.offer()).uri)
    const fetch = fakeWeb({ 'https://i.example/offer': offer })
    const link = 'openid-credential-offer://?credential_offer_uri=https://i.example/offer'
    await refusal(Wallet.inMemory({ fetch }).receive(link), 'FETCH_BLOCKED')
    await refusal(Wallet.inMemory({ allowLocal: false }).receive(offerLink(offer)), 'FETCH_BLOCKED')
  })
})

describe('before presenting', () => {
  const ask = (...wanted) => server.api('/requests', { dcql_query: queryFor(...wanted) })
  let wallet
  beforeAll(async () => {
    wallet = Wallet.inMemory()
    for (const format of ['dc+sd-jwt', 'jwt_vc_json']) await wallet.receive((await server.offer({ format })).uri)
  })

  it('shows who asks and all that they would see, and sends nothing', async () => {
    const degree = { type: 'UniversityDegree', claims: ['degree'] }
    const { id, uri } = await ask({ ...degree, id: 'a' }, { ...degree, id: 'b', format: 'jwt_vc_json' })
    const request = await wallet.readRequest(uri)
    expect(request.verifier).toMatchObject({ did: server.did, origin: server.url, name: 'Autonym Demo University' })
    const [selective, whole] = request.selection
    expect([selective.paths, selective.revealed.degree, selective.revealed.name]).toEqual([
      [['degree']],
      'Mathematics',
      undefined,
    ])
    expect(whole.revealed.credentialSubject.name).toBe('Ada Lovelace')
    expect((await server.api(`/requests/${id}`)).status).toBe('pending')
    await wallet.decline(request)
    expect(await server.api(`/requests/${id}`)).toMatchObject({ status: 'failed', credentials: [] })
  })

  it('sends no part of an answer that it cannot give whole', async () => {
    const { id, uri } = await ask({ type: 'UniversityDegree' }, { type: 'Permit' })
    const request = await wallet.readRequest(uri)
    expect([request.missing, request.selection]).toEqual([['Permit'], []])
    await refusal(wallet.present(request, request.choices), 'QUERY_NOT_SATISFIED')
    expect((await server.api(`/requests/${id}`)).status).toBe('pending')
  })
})
