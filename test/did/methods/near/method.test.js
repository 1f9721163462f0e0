import { base58 } from '@scure/base'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { createDid, Resolver, updateDid } from '../../../../src/did/index.ts'
import { privateKeyFromBytes, publicKeyToBytes, SoftwareKeyStore } from '../../../../src/keys/index.ts'
import { refusal } from '../../../support/errors.js'
import { credentialUnder, expectInvalid, expectValid, failureOf } from '../ledger-credentials.js'
import { nearNode } from './near-node.js'

const CALL_ONLY = { FunctionCall: { allowance: null, receiver_id: 'game.testnet', method_names: [] } }
const keyStore = new SoftwareKeyStore()
const encode = (jwk) => base58.encode(publicKeyToBytes(jwk, { compressed: false }).subarray(jwk.kty === 'EC' ? 1 : 0))

async function newKey(alg = 'EdDSA') {
  const { id, publicJwk } = await keyStore.generate(alg)
  return { id, text: encode(publicJwk), onChain: `${publicJwk.crv.toLowerCase()}:${encode(publicJwk)}` }
}

describe('did:near with a stand-in node', () => {
  let node
  beforeAll(async () => {
    node = await nearNode()
  })
  afterAll(() => node.close())

  const documentOf = async (did) => (await new Resolver(node.settings()).lookUp(did)).didDocument
  const credentialBy = async (did, fragment, key) =>
    credentialUnder(
      { did, didDocument: await documentOf(did), keys: { [`${did}#${fragment}`]: key.id } },
      keyStore,
      node.settings(),
    )

  it('gives the document of the specification for an account with one key', async () => {
    const [key, limited] = [await newKey(), await newKey()]
    node.accounts.set('alice.testnet', { [limited.onChain]: CALL_ONLY, [key.onChain]: 'FullAccess' })
    const [did, id] = ['did:near:alice.testnet', 'did:near:alice.testnet#owner']
    expect(await documentOf(did)).toEqual({
      '@context': ['https://www.w3.org/ns/did/v1', 'https://w3id.org/security/suites/ed25519-2018/v1'],
      id: did,
      verificationMethod: [{ id, type: 'Ed25519VerificationKey2018', controller: did, publicKeyBase58: key.text }],
      authentication: [id],
      assertionMethod: [id],
    })
    await expectValid(await credentialBy(did, 'owner', key))
  })

  it('gives each of several keys its own id and its true type', async () => {
    const keys = [await newKey(), await newKey('ES256K')]
    const unusable = ['ed25519:11111111111111111111111111111111', 'ed25519:0', 'future:abc']
    const onChain = [...keys.map((key) => key.onChain), ...unusable]
    node.accounts.set('bob.testnet', Object.fromEntries(onChain.map((key) => [key, 'FullAccess'])))
    expect((await documentOf('did:near:bob.testnet')).verificationMethod).toHaveLength(2)
    for (const key of keys) await expectValid(await credentialBy('did:near:bob.testnet', key.text, key))
  })

  it('creates an implicit account, whose key counts until the chain says otherwise', async () => {
    const record = await createDid('near', { ...node.settings(), keyStore })
    const account = /^did:near:testnet:([0-9a-f]{64})$/.exec(record.did)[1]
    expect(await documentOf(record.did)).toEqual(record.didDocument)
    expect((await documentOf(`did:near:${account}`)).verificationMethod).toHaveLength(1)
    const check = await credentialUnder(record, keyStore, node.settings())
    await expectValid(check)
    for (const keys of [{ [(await newKey()).onChain]: 'FullAccess' }, {}]) {
      node.accounts.set(account, keys)
      await expectInvalid(check, 'KEY_NOT_FOUND')
    }
    await refusal(updateDid(record, {}, { keyStore }), 'FEATURE_NOT_SUPPORTED')
    await refusal(createDid('near', { keyStore, alg: 'ES256' }), 'UNSUPPORTED_ALGORITHM')
    await refusal(createDid('near', { keyStore, network: 'Main net' }), 'INVALID_DID')
  })

  it('follows the registry from a key to its owner', async () => {
    const [key, next] = [await newKey(), await newKey()]
    const did = `did:near:${key.text}`
    const check = await credentialBy(did, 'owner', key)
    await expectValid(check)
    node.accounts.set('carol.testnet', { [next.onChain]: 'FullAccess' })
    for (const owner of [`did:near:${next.text}`, next.text, 'carol.testnet']) {
      node.owners.set(did, owner)
      await expectInvalid(check, 'INVALID_SIGNATURE')
      await expectValid(await credentialBy(`did:near:testnet:${key.text}`, 'owner', next))
    }
    node.owners.set(did, 'Not an owner')
    expect(await failureOf(did, node.settings())).toMatch(/^INVALID_DID_DOCUMENT/)
  })

  it('takes a key of 43 characters', async () => {
    const seeds = Array.from({ length: 100 }, (_, index) => new Uint8Array(32).fill(index))
    const text = seeds.map((seed) => encode(privateKeyFromBytes('Ed25519', seed))).find(({ length }) => length === 43)
    expect((await documentOf(`did:near:${text}`)).verificationMethod[0].publicKeyBase58).toBe(text)
  })

  it('tells apart what is malformed, missing, not configured and out of reach', async () => {
    const key = `did:near:${(await newKey()).text}`
    node.accounts.set('plain.testnet', {})
    node.accounts.set(
      'many.testnet',
      Object.fromEntries(Array.from({ length: 257 }, (_, index) => [index, 'FullAccess'])),
    )
    for (const [did, settings, expected] of [
      ['did:near:many.testnet', node.settings(), /^LIMIT_EXCEEDED/],
      ['did:near:Alice.testnet', node.settings(), /^INVALID_DID/],
      ['did:near:a..testnet', node.settings(), /^INVALID_DID/],
      ['did:near:nobody.testnet', node.settings(), /^NOT_FOUND/],
      ['did:near:nobody.near', node.settings({ name: 'near' }), /^NOT_FOUND/],
      ['did:near:alice.testnet', {}, /^ENDPOINT_NOT_CONFIGURED: .*near\.networks/],
      ['did:near:alice.near', node.settings(), /^ENDPOINT_NOT_CONFIGURED: .*"mainnet"/],
      [key, node.settings({ registry: undefined }), /^ENDPOINT_NOT_CONFIGURED: .*registry/],
      [key, node.settings({ registry: 'nobody.testnet' }), /^FETCH_FAILED: .*no DID registry/],
      [key, node.settings({ registry: 'plain.testnet' }), /^FETCH_FAILED: .*wasm/],
      [key, { near: { networks: node.settings().near.networks } }, /^FETCH_BLOCKED/],
      [
        `did:near:${'ab'.repeat(32)}`,
        { ...node.settings(), fetch: () => Response.json({ error: {} }) },
        /^FETCH_FAILED/,
      ],
    ]) {
      expect(await failureOf(did, settings)).toMatch(expected)
    }
  })
})
