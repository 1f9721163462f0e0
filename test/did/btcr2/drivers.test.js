import { describe, expect, it } from 'vitest'
import { canonicalJson } from '../../../src/core/jcs.ts'
import {
  BitcoinCoreChain,
  cidOf,
  DidBtcr2,
  EsploraChain,
  genesisDocumentOf,
  hashJson,
} from '../../../src/did/methods/btcr2/index.ts'
import { resolve } from '../../../src/index.ts'
import { refusal } from '../../support/errors.js'
import { fakeWeb } from '../../support/http.js'
import { addService, hashOf, newDid, signedUpdate } from './support/dids.js'
import { scriptOf } from './support/regtest.js'

const ESPLORA = 'https://esplora.example/api'
const owner = await newDid('testnet4')
const { did } = owner
const address = owner.addresses.p2wpkh
const update = await signedUpdate(owner, owner.document, addService('a'), 1)
const SIGNAL = `6a20${hashOf(update)}`
const TESTNET4 = '00000000da84f2bafbbc53dee25a72ae507ff4914b867c565be350b0da8bf043'
const BLOCK = 'b'.repeat(64)
const status = { confirmed: true, block_height: 90, block_hash: BLOCK }

const transaction = (number, from, ...scripts) => ({
  txid: String(number).padStart(64, '0'),
  vin: [{ prevout: { scriptpubkey: Buffer.from(scriptOf(from)).toString('hex') } }],
  vout: scripts.map((scriptpubkey) => ({ scriptpubkey })),
  status,
})

function esplora(listed, overrides = {}, pageSize = 25) {
  const pages = {
    '/blocks/tip/height': '100',
    '/block-height/0': TESTNET4,
    [`/block/${BLOCK}`]: { timestamp: 9, mediantime: 5 },
  }
  for (const other of Object.values(owner.addresses)) pages[`/address/${other}/txs`] = []
  pages[`/address/${address}/txs`] = listed.slice(0, pageSize)
  for (const [at, { txid }] of listed.entries())
    pages[`/address/${address}/txs/chain/${txid}`] = listed.slice(at + 1, at + 1 + pageSize)
  const urlOf = (path) => (path.startsWith('/') ? ESPLORA + path : path)
  return fakeWeb(
    Object.fromEntries(Object.entries({ ...pages, ...overrides }).map(([path, page]) => [urlOf(path), page])),
  )
}

const signal = transaction(0, address, SIGNAL)
const junk = `6a20${'f'.repeat(64)}`
const payments = Array.from({ length: 60 }, (_, index) => transaction(index + 1, owner.addresses.p2tr, junk))
const resolveWith = (fetch, options) =>
  resolve(did, { esplora: ESPLORA, fetch, sidecar: { updates: [update] }, ...options })
const signalsWith = (fetch, options) =>
  new EsploraChain(ESPLORA, { fetch, retryMilliseconds: 1, ...options }).signals(address, 'testnet4')

describe('without a chain source', () => {
  it.each([{}, { versionId: '1' }])('says so for %j, and gives no document', async (options) => {
    expect(await resolve(did, options)).toMatchObject({
      didDocument: null,
      didResolutionMetadata: { error: 'ENDPOINT_NOT_CONFIGURED', message: expect.stringContaining('esplora') },
    })
  })

  it('tells a did:btc1 of the new name', async () => {
    expect((await resolve(did.replace('btcr2', 'btc1'))).didResolutionMetadata.message).toContain('renamed did:btcr2')
  })
})

describe('Esplora', () => {
  it.each([25, 10])('reads past incoming payments through pages of %i', async (pageSize) => {
    const { didDocumentMetadata } = await resolveWith(esplora([...payments, signal], {}, pageSize))
    expect(didDocumentMetadata).toEqual({
      versionId: '2',
      confirmations: 11,
      deactivated: false,
      updated: '1970-01-01T00:00:05Z',
    })
  })

  it('takes no unconfirmed transaction, and no output but the last', async () => {
    const listed = [
      { ...signal, status: { confirmed: false } },
      transaction(1, address, SIGNAL, '51'),
      transaction(2, address, `${SIGNAL}00`),
    ]
    expect(await signalsWith(esplora(listed))).toEqual([])
  })

  it('tries again after 429, 503 and a lost connection', async () => {
    const answers = [429, 503].map((code) => () => new Response('', { status: code, headers: { 'retry-after': '0' } }))
    answers.push(() => Promise.reject(new Error('reset')))
    const fetch = esplora([signal], { [`/address/${address}/txs`]: () => answers.shift()?.() ?? [signal] })
    expect(await signalsWith(fetch)).toHaveLength(1)
    expect(answers).toEqual([])
  })

  const secondPage = `/address/${address}/txs/chain/${payments[24].txid}`
  let height = 100
  it.each([
    ['a page stays unavailable', { [secondPage]: () => new Response('', { status: 429 }) }, 'FETCH_FAILED'],
    ['a page is missing', { [secondPage]: () => new Response('', { status: 404 }) }, 'FETCH_FAILED'],
    ['a page repeats', { [secondPage]: payments.slice(0, 25) }, 'FETCH_FAILED'],
    ['a page has another form', { [secondPage]: [{ txid: 1 }] }, 'FETCH_FAILED'],
    [
      'a reorganisation cuts the listing short',
      {
        [secondPage]: [],
        '/blocks/tip/height': () => String(height++),
        [`/tx/${payments[24].txid}/status`]: { confirmed: false },
      },
      'FETCH_FAILED',
    ],
    [
      'it follows another network',
      { '/block-height/0': '00000008819873e925422c1ff0f99f7cc9bbb232af63a077a480a3633bee1ef6' },
      'ENDPOINT_NOT_CONFIGURED',
    ],
  ])('gives no partial history when %s', (_, overrides, code) =>
    refusal(signalsWith(esplora([...payments, signal], overrides)), code),
  )

  it('bounds the pages that it reads', () =>
    refusal(signalsWith(esplora(payments), { maxPages: 2 }), 'LIMIT_EXCEEDED', /maxPages/))
})

describe('IPFS', () => {
  const ipfsGateway = 'https://ipfs.example'
  const urlOf = (content) => `${ipfsGateway}/ipfs/${cidOf(hashOf(content))}`
  const errorWith = async (pages, options) =>
    (await resolveWith(esplora([signal], pages), { sidecar: undefined, ...options })).didResolutionMetadata.error

  it('supplies what the sidecar lacks, if it has the right hash', async () => {
    expect(await errorWith({ [urlOf(update)]: canonicalJson(update) }, { ipfsGateway })).toBeUndefined()
    expect(await errorWith({ [urlOf(update)]: canonicalJson({ ...update, patch: [] }) }, { ipfsGateway })).toBe(
      'INVALID_SIGNAL_DATA',
    )
    expect(await errorWith({}, { ipfsGateway })).toBe('MISSING_UPDATE_DATA')
    expect(await errorWith({ [urlOf(update)]: canonicalJson(update) })).toBe('MISSING_UPDATE_DATA')
  })

  it('supplies a genesis document, as does the right one of several sidecars', async () => {
    const genesisDocument = genesisDocumentOf(owner.publicKey, 'testnet4')
    const external = DidBtcr2.create(hashJson(genesisDocument), { idType: 'EXTERNAL', network: 'testnet4' })
    const outcome = async (pages, options) => {
      const result = await resolve(external, { esplora: ESPLORA, fetch: esplora([], pages), ...options })
      return result.didResolutionMetadata.error ?? result.didDocument.id
    }
    expect(await outcome({ [urlOf(genesisDocument)]: canonicalJson(genesisDocument) }, { ipfsGateway })).toBe(external)
    expect(await outcome({ [urlOf(genesisDocument)]: '{}' }, { ipfsGateway })).toBe('INVALID_DID')
    expect(await outcome({}, { ipfsGateway })).toBe('NOT_FOUND')
    expect(await outcome({}, { sidecar: { genesisDocument: {} } })).toBe('INVALID_DID')
    expect(await outcome({}, { sidecar: [{ genesisDocument: {} }, { genesisDocument }] })).toBe(external)
  })
})

describe('a current Bitcoin Core, as a stand-in', () => {
  function node(info) {
    const { txid, vin } = signal
    const header = { hash: BLOCK, height: 90, time: 9, mediantime: 5, confirmations: 11 }
    const spending = { txid, vin: [{ txid, vout: 0, prevout: { scriptPubKey: { hex: vin[0].prevout.scriptpubkey } } }] }
    const fetch = (_, { body }) => {
      const { method, params } = JSON.parse(Buffer.from(body))
      const results = {
        getblockhash: params[0] === 0 ? TESTNET4 : BLOCK,
        getblockchaininfo: { blocks: 90, headers: 90, initialblockdownload: false, ...info },
        getblockcount: 90,
        getblockheader: header,
        getblock: { ...header, tx: [{ ...spending, vout: [{ scriptPubKey: { hex: SIGNAL } }] }] },
      }
      return Response.json({ result: results[method], error: null })
    }
    return new BitcoinCoreChain('https://node.example', { fetch, startHeight: 90 })
  }

  it('needs no transaction index where blocks name the outputs that they spend', async () => {
    expect(await node().signals(address, 'testnet4')).toMatchObject([{ signalBytes: hashOf(update) }])
  })

  it('names a password in the URL that is not percent-encoded, without repeating it', async () => {
    const open = async () => new BitcoinCoreChain('https://user:100%sure@node.example')
    await refusal(open(), 'INVALID_OPTIONS', /^(?!.*sure).*percent-encoded/)
  })

  it('is refused while it catches up', () =>
    refusal(node({ initialblockdownload: true }).signals(address, 'testnet4'), 'FETCH_FAILED', /catching up/))
})
