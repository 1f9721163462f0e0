import { describe, expect, it } from 'vitest'
import { createDid, Resolver } from '../../../../src/did/index.ts'
import { sendEthrChange } from '../../../../src/did/methods/ethr/index.ts'
import { privateKeyFromHex, SoftwareKeyStore } from '../../../../src/keys/index.ts'
import { refusal } from '../../../support/errors.js'
import { fakeWeb } from '../../../support/http.js'
import { failureOf } from '../ledger-credentials.js'

const ADDRESS = '0x7E5F4552091A69125d5DfCb7b8C2659029395Bdf'
const GENERATOR = '0x0279be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798'
const RPC_URL = 'https://node.example/v3/secret-key'
const ethr = { networks: [{ chainId: 1, rpcUrl: RPC_URL }] }
const word = (value) => BigInt(value).toString(16).padStart(64, '0')

function nodeAnswering(results) {
  const answer = ({ method, params }) => ({ eth_chainId: () => '0x1', ...results })[method](...params)
  return fakeWeb({ [RPC_URL]: ({ body }) => ({ result: answer(JSON.parse(Buffer.from(body))) }) })
}

describe('did:ethr without a chain', () => {
  const keyStore = new SoftwareKeyStore()

  it('creates a DID from a key alone', async () => {
    const { id: keyId } = await keyStore.import(privateKeyFromHex('secp256k1', word(1)))
    const record = await createDid('ethr', { keyStore, keyId })
    expect(record.did).toBe(`did:ethr:${GENERATOR}`)
    expect(record.keys).toEqual({ [`${record.did}#controllerKey`]: keyId })
    const { didDocument } = await createDid('ethr', { keyStore, keyId, network: 'sepolia' })
    expect(didDocument.verificationMethod[0]).toMatchObject({
      id: `did:ethr:sepolia:${GENERATOR}#controller`,
      blockchainAccountId: `eip155:11155111:${ADDRESS}`,
    })
    await refusal(createDid('ethr', { keyStore, alg: 'ES256' }), 'UNSUPPORTED_ALGORITHM')
    await refusal(createDid('ethr', { keyStore, network: 'elsewhere' }), 'ENDPOINT_NOT_CONFIGURED')
  })

  it('reads the three names of mainnet alike, from its known registry', async () => {
    const eth_call = ({ to }) => (to === '0xdca7ef03e98e0dc2b855be647c39abe984fcf21b' ? `0x${word(0)}` : '0x')
    const resolver = new Resolver({ ethr, fetch: nodeAnswering({ eth_call }) })
    for (const network of ['', 'mainnet:', '0x1:']) {
      const { didDocument } = await resolver.resolve(`did:ethr:${network}${ADDRESS.toLowerCase()}`)
      expect(didDocument.verificationMethod[0].blockchainAccountId).toBe(`eip155:1:${ADDRESS}`)
    }
  })

  it.each([
    ['did:ethr:0x1234', { ethr }, /^INVALID_DID/],
    [`did:ethr:0x02${word(5)}`, { ethr }, /^INVALID_DID: .* point on secp256k1/],
    [`did:ethr:${ADDRESS}`, {}, /^ENDPOINT_NOT_CONFIGURED: .* ethr\.networks.* chainId 1 /],
    [`did:ethr:sepolia:${ADDRESS}`, { ethr }, /^ENDPOINT_NOT_CONFIGURED: .* chainId 11155111/],
    [`did:ethr:0x5:${ADDRESS}`, { ethr: { networks: [{ chainId: 5, rpcUrl: RPC_URL }] } }, /needs a registry/],
    [`did:ethr:${ADDRESS}`, { ethr: { networks: [{ chainId: '1' }] } }, /^INVALID_CONFIG.*ethr\.networks\.0\.chainId/],
    [`did:ethr:${ADDRESS}`, { ethr, versionId: 'latest' }, /^INVALID_OPTIONS/],
    [`did:ethr:${ADDRESS}`, { ethr, versionTime: 'yesterday' }, /^INVALID_OPTIONS/],
    [`did:ethr:${ADDRESS}`, { ethr, versionId: '1', versionTime: '1' }, /^INVALID_OPTIONS/],
    [`did:ethr:${ADDRESS}`, { ethr: { networks: [{ chainId: 1, rpcUrl: 'http://node.example' }] } }, /^FETCH_BLOCKED/],
  ])('refuses %s with %j', async (did, options, expected) => {
    const fetch = fakeWeb({})
    expect(await failureOf(did, { ...options, fetch })).toMatch(expected)
    expect(fetch.requests).toEqual([])
  })

  it.each([
    ['an error page', () => new Response('<h1>Bad gateway</h1>', { status: 502 })],
    ['an RPC error', () => ({ error: { code: -32005, message: 'rate limited' } })],
    ['a result of the wrong form', () => ({ result: { to: 1 } })],
  ])('reports %s as a failure, without the key in the URL', async (_, answer) => {
    const failure = await failureOf(`did:ethr:${ADDRESS}`, { ethr, fetch: fakeWeb({ [RPC_URL]: answer }) })
    expect(failure).toMatch(/^FETCH_FAILED: .*https:\/\/node\.example/)
    expect(failure).not.toContain('secret-key')
  })

  it('refuses more keys than the limit', async () => {
    const DELEGATE_CHANGED = '0x5a5084339536bcab65f20799fcc58724588145ca054bd2be626174b27ba156f7'
    const fetch = nodeAnswering({
      eth_call: () => `0x${word(7)}`,
      eth_getBlockByNumber: () => ({ timestamp: '0x1' }),
      eth_getLogs: ({ address, topics }) =>
        Array.from({ length: 257 }, (_, index) => ({
          address,
          topics: [DELEGATE_CHANGED, topics[1]],
          data: `0x${[0, index, 1e11, index && 7].map(word).join('')}`,
          blockNumber: '0x7',
          logIndex: `0x${word(index)}`,
        })),
    })
    expect(await failureOf(`did:ethr:${ADDRESS}`, { ethr, fetch })).toMatch(/^LIMIT_EXCEEDED: .*256/)
  })

  it('gives up on a history without end', async () => {
    const OWNER_CHANGED = '0x38a5a6e68f30ed1ab45860a4afb34bcb2fc00f22ca462d249b8a8d40cda6f7a3'
    const fetch = nodeAnswering({
      eth_call: () => `0x${word(1e6)}`,
      eth_getLogs: ({ address, topics, fromBlock }) => [
        {
          address,
          topics: [OWNER_CHANGED, topics[1]],
          data: `0x${word(1)}${word(fromBlock - 1)}`,
          blockNumber: fromBlock,
          logIndex: '0x0',
        },
      ],
    })
    expect(await failureOf(`did:ethr:${ADDRESS}`, { ethr, fetch })).toMatch(/^LIMIT_EXCEEDED/)
  })

  it.each([
    [{ action: 'burn' }, /action/],
    [{ action: 'changeOwner', newOwner: ADDRESS.replace('E', 'e') }, /newOwner: .*checksum/],
    [{ action: 'setAttribute', name: 'x'.repeat(33), value: '' }, /name: .*32 bytes/],
    [{ action: 'setAttribute', name: 'x', value: '0x123' }, /value/],
    [{ action: 'setAttribute', name: 'x', value: '', validitySeconds: 0 }, /validitySeconds/],
  ])('refuses the change %j', async (change, message) => {
    await refusal(
      sendEthrChange(`did:ethr:${ADDRESS}`, change, { keyStore, keyId: 'none' }),
      'INVALID_ARGUMENT',
      message,
    )
  })
})
