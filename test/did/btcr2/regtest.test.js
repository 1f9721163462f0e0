import { base64, hex } from '@scure/base'
import { Transaction } from '@scure/btc-signer'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { formatDateTime } from '../../../src/core/time.ts'
import { createDid, deactivateDid, identityOf, updateDid } from '../../../src/did/index.ts'
import {
  BitcoinCoreChain,
  beaconAddress,
  DidBtcr2,
  EsploraChain,
  sidecarOfRecord,
  Updater,
} from '../../../src/did/methods/btcr2/index.ts'
import { issue, present, resolve, verify } from '../../../src/index.ts'
import { SoftwareKeyStore } from '../../../src/keys/stores/software.ts'
import { MemoryStore } from '../../../src/storage/memory.ts'
import { refusal } from '../../support/errors.js'
import { addService, newDid, newKey, signedUpdate } from './support/dids.js'
import { startEsplora } from './support/esplora.js'
import { describeOnRegtest, scriptOf, startNode } from './support/regtest.js'

describeOnRegtest('did:btcr2 on a consensus node', () => {
  let node
  let esplora
  const chains = {}
  beforeAll(async () => {
    node = await startNode()
    esplora = await startEsplora(node)
    chains.rpc = new BitcoinCoreChain(node.url, { allowLocal: 'loopback' })
    chains.esplora = new EsploraChain(esplora.url, { allowLocal: 'loopback' })
  })
  afterAll(() => Promise.all([esplora?.close(), node?.stop()]))

  /** A new DID, with short forms of the calls that concern it. */
  async function controller(chain = chains.rpc) {
    const owner = await newDid()
    const { did, store, signer } = owner
    const read = async (options) =>
      resolve(did, { chain, sidecar: await DidBtcr2.sidecar(did, store), noCache: true, ...options })
    const source = async () => {
      const { didDocument, didDocumentMetadata } = await read({ minConf: 1 })
      return { sourceDocument: didDocument, sourceVersionId: didDocumentMetadata.versionId, chain, store, signer }
    }
    return {
      ...owner,
      read,
      source,
      version: async (options) => (await read(options)).didDocumentMetadata.versionId,
      update: async (patches, options) => DidBtcr2.update({ ...(await source()), patches, ...options }),
      resume: (options) => DidBtcr2.resume({ did, chain, store, signer, ...options }),
    }
  }

  const kinds = ['p2pkh', 'p2wpkh', 'p2tr']
  const beaconOf = (kind) => `#initial${kind.toUpperCase()}`

  describe.each(['rpc', 'esplora'])('through %s', (driver) => {
    it.each(kinds)('lives a whole life on its %s beacon', async (kind) => {
      const owner = await controller(chains[driver])
      const beaconId = beaconOf(kind)
      await node.fund(owner.addresses[kind], [100_000], `6a20${'ab'.repeat(32)}`)

      const next = await newKey()
      const rotation = [{ op: 'replace', path: '/verificationMethod/0/publicKeyMultibase', value: next.multikey }]
      await owner.update(rotation, { beaconId })
      expect(await owner.version({ minConf: 1 })).toBe('1')
      await refusal(owner.update(addService('early'), { beaconId }), 'CONFLICT', /version 2 is unconfirmed/)
      await node.mine(5)
      const signer = [...next.signer, ...owner.signer]
      expect(await owner.version()).toBe('1')
      await refusal(owner.update(addService('early'), { beaconId, signer }), 'CONFLICT', /5 of 6/)
      await node.mine(1)
      await refusal(owner.update(addService('home'), { beaconId }), 'INVALID_DID_UPDATE', /BIP340 Signer/)
      await owner.update(addService('home'), { beaconId, signer })
      const [block] = await node.mine(6)

      const versions = await Promise.all(['1', '2', '3'].map((versionId) => owner.read({ versionId })))
      expect(versions[0].didDocument).toEqual(owner.document)
      expect(versions.map(({ didDocument }) => didDocument.service.length)).toEqual([3, 3, 4])
      expect(versions[1].didDocument.verificationMethod[0].publicKeyMultibase).toBe(next.multikey)
      const { mediantime } = await node.rpc('getblockheader', block)
      expect(versions[2].didDocumentMetadata).toMatchObject({ confirmations: 6, updated: formatDateTime(mediantime) })
      expect(await owner.version({ versionTime: formatDateTime(mediantime) })).toBe('3')
      expect(await owner.version({ versionTime: '2020-01-01T00:00:00Z' })).toBe('1')

      await node.reorganise(block)
      expect(await owner.version({ minConf: 1 })).toBe('2')
      await refusal(owner.update(addService('rival'), { beaconId, signer }), 'CONFLICT')
      expect(await owner.resume()).toMatchObject({ status: 'broadcast', versionId: '3' })
      await node.mine(6)
      expect(await owner.resume()).toMatchObject({ status: 'confirmed', versionId: '3' })

      await DidBtcr2.deactivate({ ...(await owner.source()), beaconId, signer })
      await node.mine(6)
      expect((await owner.read()).didDocumentMetadata).toMatchObject({ versionId: '4', deactivated: true })
      await refusal(owner.update(addService('late'), { signer }), 'INVALID_DID_UPDATE', /deactivated/)
    })

    it('does not build on an unconfirmed update from another device', async () => {
      const owner = await controller(chains[driver])
      await node.fund(owner.addresses.p2wpkh)
      await node.fund(owner.addresses.p2tr)
      await owner.update(addService('a'), { store: new MemoryStore(), beaconId: '#initialP2TR' })
      await refusal(owner.update(addService('b')), 'CONFLICT', owner.addresses.p2tr)
      await node.mine(1)
    })

    it('passes on why the node refuses, and keeps the update for a higher fee', async () => {
      const owner = await controller(chains[driver])
      await node.fund(owner.addresses.p2wpkh)
      await refusal(owner.update(addService('a'), { feeRate: 0.1 }), 'TRANSACTION_REJECTED', /relay fee.*resume/)
      await owner.resume({ feeRate: 2 })
      await node.mine(6)
      expect(await owner.version()).toBe('2')
    })
  })

  describe.each(kinds)('a %s transaction', (kind) => {
    it('gathers coins, returns the change, and is replaced at a higher fee', async () => {
      const owner = await controller()
      await node.fund(owner.addresses[kind], [3000, 3000, 3000, 3000, 3000, 600])
      const first = await owner.update(addService('a'), { feeRate: 14 })
      const sent = await node.rpc('getrawtransaction', first.txid, true)
      expect(sent.vin.length).toBe(kind === 'p2pkh' ? 2 : 1)
      expect(sent.vout[0].scriptPubKey.hex).toBe(hex.encode(scriptOf(owner.addresses[kind])))
      expect(first.fee / sent.vsize).toBeGreaterThanOrEqual(14)
      expect(first.fee / sent.vsize).toBeLessThan(14.4)

      const second = await owner.resume({ feeRate: 16 })
      expect(await node.rpc('getrawmempool')).toEqual([second.txid])
      const third = await owner.resume({ feeRate: kind === 'p2pkh' ? 18 : 30 })
      expect((await node.rpc('getrawtransaction', third.txid, true)).vin.length).toBeGreaterThan(sent.vin.length)
      await node.mine(6)
      expect(await owner.version()).toBe('2')
    })

    it('goes out as a PSBT and comes back signed', async () => {
      const owner = await controller()
      await node.fund(owner.addresses[kind])
      const { status, psbt } = await owner.update(addService('a'), {
        signer: owner.signer[0],
        psbt: true,
        beaconId: beaconOf(kind),
      })
      expect([status, await node.rpc('getrawmempool')]).toEqual(['unsigned', []])
      expect((await node.rpc('decodepsbt', psbt)).tx.vout).toHaveLength(2)
      await refusal(owner.update(addService('b')), 'CONFLICT')
      await refusal(owner.resume({ signedPsbt: psbt }), 'MALFORMED')

      const signed = (change = () => {}) => {
        const transaction = Transaction.fromPSBT(base64.decode(psbt), { allowUnknownOutputs: true })
        change(transaction)
        transaction.sign(Buffer.from(owner.key.d, 'base64url'))
        return transaction.toPSBT()
      }
      const altered = signed((transaction) => transaction.updateOutput(0, { amount: 1000n }))
      await refusal(owner.resume({ signedPsbt: altered }), 'MALFORMED', /last handed out/)
      await owner.resume({ signedPsbt: base64.encode(signed()) })
      await node.mine(6)
      expect(await owner.version()).toBe('2')
    })
  })

  it('says how much an address lacks, and that much is enough', async () => {
    const owner = await controller()
    const address = owner.addresses.p2wpkh
    await node.mine(1, scriptOf(address))
    await refusal(
      owner.update(addService('a'), { feeRate: 10 }),
      'INSUFFICIENT_FUNDS',
      `${address} needs 1530 more satoshis`,
    )
    await node.fund(address, [1530])
    await refusal(owner.update(addService('a'), { feeRate: 10, maxFee: 1529 }), 'FEE_TOO_HIGH')
    await refusal(owner.update(addService('a'), { feeRate: 500 }), 'FEE_TOO_HIGH', /25000/)
    expect((await DidBtcr2.sidecar(owner.did, owner.store)).updates).toEqual([])
    await owner.update(addService('a'), { feeRate: 10 })
    await node.mine(6)
    expect(await owner.version()).toBe('2')
  })

  it('broadcasts nothing that it could not store, that is stale, or that rests on a false amount', async () => {
    const owner = await controller()
    await node.fund(owner.addresses.p2pkh)
    const store = Object.assign(new MemoryStore(), { update: () => Promise.reject(new Error('the disk is full')) })
    await expect(owner.update(addService('a'), { store })).rejects.toThrow('the disk is full')
    await refusal(
      owner.update(addService('a'), { sourceVersionId: 2 }),
      'INVALID_DID_UPDATE',
      /targetVersionId must be 2/,
    )
    const chain = new EsploraChain(esplora.url, { allowLocal: 'loopback' })
    chain.coins = async (...query) => (await chains.rpc.coins(...query)).map((coin) => ({ ...coin, value: 5000 }))
    await refusal(owner.update(addService('a'), { chain }), 'FETCH_FAILED', /does not make/)
    expect(await node.rpc('getrawmempool')).toEqual([])
  })

  it('lets one of two simultaneous updates through, and pays once for a repeated one', async () => {
    const owner = await controller()
    await node.fund(owner.addresses.p2wpkh)
    await node.fund(owner.addresses.p2tr)
    const attempts = ['p2wpkh', 'p2tr'].map(
      (kind) => () => owner.update(addService(kind), { beaconId: beaconOf(kind) }),
    )
    const outcomes = await Promise.allSettled(attempts.map((attempt) => attempt()))
    expect(outcomes.map(({ reason }) => reason?.code).toSorted()).toEqual(['CONFLICT', undefined])
    const { txid } = await attempts[outcomes.findIndex(({ value }) => value)]()
    expect(await node.rpc('getrawmempool')).toEqual([txid])
    await node.mine(1)
  })

  it.each(['CASBeacon', 'SMTBeacon'])('announces in three steps through a %s of its own', async (type) => {
    const [owner, other] = [await controller(), await newDid()]
    const beacon = { id: '#own', type, serviceEndpoint: `bitcoin:${other.addresses.p2tr}` }
    await node.fund(owner.addresses.p2wpkh)
    await owner.update([{ op: 'add', path: '/service/-', value: beacon }])
    await node.mine(6)
    await node.fund(other.addresses.p2tr)
    const update = await signedUpdate(owner, (await owner.read()).didDocument, addService('a'), 2)
    await refusal(Updater.announce(beacon, update, owner.signer, chains.rpc, { store: owner.store }), 'KEY_NOT_FOUND')
    const { sidecar } = await Updater.announce(beacon, update, other.signer, chains.rpc, { store: owner.store })
    await node.mine(6)
    expect(await owner.version({ sidecar })).toBe('3')
    expect((await owner.read({ sidecar: { updates: sidecar.updates } })).didResolutionMetadata.error).toBe(
      'MISSING_UPDATE_DATA',
    )
  })

  it('is written as a record, with its keys in a KeyStore', async () => {
    const keyStore = new SoftwareKeyStore()
    const saved = []
    const options = { keyStore, chain: chains.rpc, minConf: 1, save: async (record) => void saved.push(record) }
    const services = [{ id: 'home', type: 'LinkedDomains', serviceEndpoint: 'https://a.example' }]
    let record = await createDid('btcr2', { ...options, network: 'regtest', services })
    expect(record.did).toMatch(/^did:btcr2:x1/)
    await node.fund(beaconAddress(record.didDocument.service[2]))

    const removeKeys = ['initialKey']
    await refusal(updateDid(record, { removeKeys }, options), 'INVALID_DID_UPDATE', /no secp256k1 key/)
    await refusal(
      updateDid(record, { removeServices: ['home'] }, { ...options, save: undefined }),
      'INVALID_ARGUMENT',
      /save/,
    )
    const addKeys = [
      { keyId: (await keyStore.generate('ES256K')).id, relationships: ['capabilityInvocation'] },
      { keyId: (await keyStore.generate('Ed25519')).id, relationships: ['assertionMethod'] },
    ]
    record = await updateDid(record, { removeKeys, addKeys, removeServices: ['home'] }, options)
    expect(saved.at(-1)).toEqual(record)
    expect((await identityOf(record, keyStore)).kid).toBe(`${record.did}#key-2`)
    await node.mine(1)
    const read = () => resolve(record.did, { ...options, sidecar: sidecarOfRecord(record) })
    expect((await read()).didDocument).toEqual(record.didDocument)

    record = await deactivateDid(record, options)
    await node.mine(1)
    expect([record.deactivated, (await read()).didDocumentMetadata.deactivated]).toEqual([true, true])
  })

  it.each(['dc+sd-jwt', 'jwt_vc_json'])(
    'issues and holds a %s credential until the issuer is deactivated',
    async (format) => {
      const keyStore = new SoftwareKeyStore()
      const options = { keyStore, chain: chains.esplora, minConf: 1, network: 'regtest', save: async () => {} }
      const [created, holding] = [await createDid('btcr2', options), await createDid('btcr2', options)]
      await node.fund(beaconAddress(created.didDocument.service[1]))
      const addKeys = [{ keyId: (await keyStore.generate('ES256')).id, relationships: ['assertionMethod'] }]
      let issuing = await updateDid(created, { addKeys }, options)
      const issuer = await identityOf(issuing, keyStore, { kid: 'key-1' })
      const holder = await identityOf(holding, keyStore, { purpose: 'authentication' })
      const credential = await issue({
        issuer,
        format,
        type: 'Degree',
        claims: { degree: 'Physics' },
        holder: format === 'dc+sd-jwt' ? holder.kid : holder.id,
      })
      const challenge = { audience: 'https://verifier.example', nonce: 'n-1' }
      const presentation = await present(credential, { holder, ...challenge })
      const online = { esplora: esplora.url, allowLocal: 'loopback', minConf: 1, noCache: true }
      const faults = async (settings) => {
        const sidecar = [issuing, holding].map(sidecarOfRecord)
        const { valid, errors } = await verify(presentation, { ...challenge, sidecar, ...settings })
        return valid ? 'none' : errors[0].code
      }

      expect(await faults(online)).toBe('KEY_NOT_FOUND')
      await node.mine(1)
      expect(await faults(online)).toBe('none')
      expect(await faults({})).toBe('DID_RESOLUTION_FAILED')
      expect(await faults({ ...online, sidecar: undefined })).toBe('DID_RESOLUTION_FAILED')
      issuing = await deactivateDid(issuing, options)
      await node.mine(1)
      expect(await faults(online)).toBe('DID_DEACTIVATED')
    },
  )

  describe('the index of the node', () => {
    it('resumes where it was stopped, and scans only once for every address', async () => {
      const owner = await controller()
      await node.fund(owner.addresses.p2tr)
      await owner.update(addService('a'))
      await node.mine(6)
      const [store, heights] = [new MemoryStore(), []]
      const open = (onProgress) => new BitcoinCoreChain(node.url, { allowLocal: 'loopback', store, onProgress })
      const interrupted = open(({ height }) => height === 60 && expect.unreachable('stopped'))
      await expect(interrupted.signals(owner.addresses.p2tr, 'regtest')).rejects.toThrow('stopped')

      expect(await owner.version({ chain: open(({ height }) => heights.push(height)) })).toBe('2')
      const tip = await node.rpc('getblockcount')
      expect(heights).toEqual(Array.from({ length: tip - 50 }, (_, index) => 51 + index))
    })

    it('is refused with a wrong password, and for a DID of another network', async () => {
      const { p2tr } = (await newDid('signet')).addresses
      const locked = new BitcoinCoreChain(node.url.replace('secret', 'guess'), { allowLocal: 'loopback' })
      expect((await refusal(locked.signals(p2tr, 'signet'), 'UNAUTHORIZED')).message).not.toContain('guess')
      await refusal(chains.rpc.signals(p2tr, 'signet'), 'ENDPOINT_NOT_CONFIGURED')
    })
  })
})
