import { getBytes, Signature, Wallet } from 'ethers'
import { EthrDidController, getResolver } from 'ethr-did-resolver'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { createDid, deactivateDid, Resolver, updateDid } from '../../../src/did/index.ts'
import {
  changeEthrOwner,
  ethereumAddressOf,
  relayEthrChange,
  sendEthrChange,
  signEthrChange,
} from '../../../src/did/methods/ethr/index.ts'
import { generatePrivateKey, privateKeyFromBytes, SoftwareKeyStore, toPublicJwk } from '../../../src/keys/index.ts'
import { credentialUnder, expectInvalid, expectValid } from '../../did/methods/ledger-credentials.js'
import { refusal } from '../../support/errors.js'
import { runSample, samplesOf } from '../../support/samples.js'
import { describeWithAnvil, startChain } from './anvil.js'

const SERVICE = { id: '#hub', type: 'Hub', serviceEndpoint: { uri: 'https://hub.example' } }
const DELEGATE = { delegateType: 'sigAuth', delegate: '0xb9c5714089478a327f09197987f16f9e5d936e8a' }
const ATTRIBUTE = { name: 'did/svc/Hub', value: 'https://hub.example' }

describeWithAnvil('writing did:ethr', () => {
  const keyStore = new SoftwareKeyStore()
  let chain
  let options
  beforeAll(async () => {
    chain = await startChain()
    options = { ...chain.settings(), keyStore }
  })
  afterAll(() => chain?.stop())

  const resolve = (did) => new Resolver(chain.settings()).resolve(did)
  const fragments = (entries = []) => entries.map((entry) => (entry.id ?? entry).split('#')[1])

  async function account({ funded = true } = {}) {
    const wallet = Wallet.createRandom()
    const { id, publicJwk } = await keyStore.import(privateKeyFromBytes('secp256k1', getBytes(wallet.privateKey)))
    expect(ethereumAddressOf(publicJwk)).toBe(wallet.address)
    if (funded) await chain.fund(wallet.address)
    return { keyId: id, wallet, address: wallet.address, did: `did:ethr:0x7a69:${wallet.address}` }
  }

  it('creates, updates, changes owner and deactivates, and credentials follow', async () => {
    let record = await createDid('ethr', { ...options, keyId: (await account()).keyId, services: [SERVICE] })
    const byController = await credentialUnder(record, keyStore, chain.settings())
    await expectValid(byController)

    const signing = await keyStore.generate('EdDSA')
    const addKeys = [
      { keyId: signing.id, relationships: ['assertionMethod', 'authentication'] },
      { publicJwk: toPublicJwk(await generatePrivateKey('X25519')), relationships: ['keyAgreement'] },
    ]
    record = await updateDid(record, { addKeys }, options)
    const { ethr } = getResolver({ networks: [{ ...chain.network, provider: chain.provider }] })
    const { didDocument } = await ethr(record.did, { id: record.did.slice(9) }, null, {})
    expect(record.didDocument).toEqual(didDocument)
    expect(didDocument.service).toEqual([{ ...SERVICE, id: `${record.did}#service-1` }])
    expect(fragments(didDocument.keyAgreement)).toEqual(['delegate-2'])
    const byDelegate = await credentialUnder(record, keyStore, chain.settings(), 'delegate-1')
    await expectValid(byDelegate)

    const height = await chain.provider.getBlockNumber()
    await updateDid(record, { addKeys }, options)
    expect(await chain.provider.getBlockNumber()).toBe(height)

    const p256 = { keyId: (await keyStore.generate('ES256')).id, relationships: ['assertionMethod'] }
    const changes = { removeKeys: ['delegate-1', '#delegate-2'], removeServices: ['service-1'], addKeys: [p256] }
    record = await updateDid(record, changes, options)
    expect(fragments(record.didDocument.verificationMethod)).toEqual(['controller', 'controllerKey', 'delegate-5'])
    expect(record.didDocument).not.toHaveProperty('keyAgreement')
    expect(record.didDocument).not.toHaveProperty('service')
    await expectInvalid(byDelegate, 'KEY_NOT_FOUND')
    await expectValid(await credentialUnder(record, keyStore, chain.settings(), 'delegate-5'))

    const before = record
    record = await changeEthrOwner(record, (await account()).keyId, options)
    await expectInvalid(byController, 'KEY_NOT_FOUND')
    const byNewOwner = await credentialUnder(record, keyStore, chain.settings())
    await expectValid(byNewOwner)
    await refusal(deactivateDid(before, options), 'KEY_NOT_AUTHORIZED')

    expect(await deactivateDid(record, options)).toMatchObject({ deactivated: true, keys: {} })
    await expectInvalid(byNewOwner, 'DID_DEACTIVATED')
    await refusal(updateDid(before, { addKeys }, options), 'DID_DEACTIVATED')
  })

  it('signs the meta-transactions that ethr-did-resolver would, and relays them once', async () => {
    const [owner, payer] = [await account({ funded: false }), await account()]
    const { provider, network } = chain
    const peer = new EthrDidController(owner.did, undefined, undefined, '', provider, '', network.registry, false)
    const { delegateType, delegate } = DELEGATE
    const cases = [
      [
        { action: 'addDelegate', ...DELEGATE, validitySeconds: 600 },
        'createAddDelegateHash',
        delegateType,
        delegate,
        600,
      ],
      [
        { action: 'setAttribute', ...ATTRIBUTE, validitySeconds: 600 },
        'createSetAttributeHash',
        ATTRIBUTE.name,
        ATTRIBUTE.value,
        600,
      ],
      [{ action: 'revokeDelegate', ...DELEGATE }, 'createRevokeDelegateHash', delegateType, delegate],
      [{ action: 'revokeAttribute', ...ATTRIBUTE }, 'createRevokeAttributeHash', ATTRIBUTE.name, ATTRIBUTE.value],
      [{ action: 'changeOwner', newOwner: payer.address }, 'createChangeOwnerHash', payer.address],
    ]
    const counts = []
    for (const [change, hashFunction, ...args] of cases) {
      const signed = JSON.parse(JSON.stringify(await signEthrChange(owner.did, change, { ...options, ...owner })))
      const expected = owner.wallet.signingKey.sign(await peer[hashFunction](...args))
      expect(signed.signature).toBe(Signature.from(expected).serialized)
      const { versionId } = await relayEthrChange(signed, { ...options, keyId: payer.keyId })
      const { didDocument, didDocumentMetadata } = await resolve(owner.did)
      expect(didDocumentMetadata.versionId).toBe(versionId)
      counts.push([didDocument.authentication.length, didDocument.service?.length ?? 0])
      await refusal(
        relayEthrChange(signed, { ...options, keyId: payer.keyId }),
        'TRANSACTION_REJECTED',
        /bad_signature/,
      )
    }
    expect(counts.join(' ')).toBe('2,0 2,1 1,1 1,0 1,0')
    expect(await chain.contract.identityOwner(owner.address)).toBe(payer.address)
  })

  it('counts nonces as ethr-did-resolver does for the first registry', async () => {
    const [identity, owner] = [await account(), await account()]
    const signed = await signEthrChange(
      identity.did,
      { action: 'changeOwner', newOwner: owner.address },
      { ...options, ...identity },
    )
    await relayEthrChange(signed, { ...options, ...owner })
    const { provider, network } = chain
    const peer = new EthrDidController(identity.did, undefined, undefined, '', provider, '', network.registry, true)
    const change = { action: 'revokeAttribute', ...ATTRIBUTE }
    const sign = (legacyNonce) =>
      signEthrChange(identity.did, change, { ...options, ...chain.settings({ legacyNonce }), ...owner })
    const expected = owner.wallet.signingKey.sign(await peer.createRevokeAttributeHash(ATTRIBUTE.name, ATTRIBUTE.value))
    expect((await sign(true)).signature).toBe(expected.serialized)
    expect((await sign(false)).signature).not.toBe(expected.serialized)
  })

  it('lets a payer carry the updates of an owner without funds', async () => {
    const record = await createDid('ethr', options)
    await refusal(updateDid(record, { addServices: [SERVICE] }, options), 'INSUFFICIENT_FUNDS', /0x\w{40} has 0$/)
    const paid = { ...options, ...chain.settings({ payerKeyId: (await account()).keyId }) }
    expect((await updateDid(record, { addServices: [SERVICE] }, paid)).didDocument.service).toHaveLength(1)
  })

  it('drops a revoked delegate at once, though the clock of the chain is ahead', async () => {
    const owner = await account()
    await chain.provider.send('evm_increaseTime', [30])
    await sendEthrChange(owner.did, { action: 'addDelegate', ...DELEGATE }, { ...options, ...owner })
    expect(fragments((await resolve(owner.did)).didDocument.authentication)).toEqual(['controller', 'delegate-1'])
    await sendEthrChange(owner.did, { action: 'revokeDelegate', ...DELEGATE }, { ...options, ...owner })
    expect(fragments((await resolve(owner.did)).didDocument.authentication)).toEqual(['controller'])
  })

  it('sends nothing for a change that cannot be made', async () => {
    const owner = await account()
    const record = await createDid('ethr', { ...options, keyId: owner.keyId })
    const update = (changes, more) => updateDid(record, { addServices: [SERVICE], ...changes }, { ...options, ...more })
    await refusal(update({ removeKeys: ['controller'] }), 'KEY_NOT_FOUND')
    await refusal(update({ removeServices: ['hub'] }), 'NOT_FOUND')
    await refusal(
      update({ addKeys: [{ keyId: owner.keyId, relationships: ['authentication'] }] }),
      'FEATURE_NOT_SUPPORTED',
    )
    await refusal(update({ addServices: [SERVICE, { ...SERVICE, type: 'two words' }] }), 'INVALID_ARGUMENT', /type/)
    await refusal(update({ addServices: [{ ...SERVICE, serviceEndpoint: 'no url' }] }), 'INVALID_DID_DOCUMENT')
    await refusal(update({}, chain.settings({ maxFee: '0.000000000001' })), 'FEE_TOO_HIGH')
    await refusal(update({}, chain.settings({ registry: owner.address })), 'INVALID_CONFIGURATION')
    await expect(update({}, { save: () => Promise.reject(new Error('disk full')) })).rejects.toThrow('disk full')
    const hashing = { get: (id) => keyStore.get(id), sign: (id, data) => keyStore.sign(id, data) }
    await refusal(update({}, { keyStore: hashing }), 'UNSUPPORTED_ALGORITHM')
    const stranger = { ...options, keyId: (await account()).keyId }
    await refusal(sendEthrChange(owner.did, { action: 'addDelegate', ...DELEGATE }, stranger), 'KEY_NOT_AUTHORIZED')
    expect(await chain.provider.getTransactionCount(owner.address, 'pending')).toBe(0)
  })

  it('names the transaction that is not mined in time, and keeps the reference of its key', async () => {
    let record = await createDid('ethr', { ...options, keyId: (await account()).keyId })
    const { id } = await keyStore.generate('EdDSA')
    const impatient = {
      ...options,
      ...chain.settings({ waitSeconds: 0.1 }),
      save: async (saved) => {
        record = saved
      },
    }
    await chain.provider.send('evm_setAutomine', [false])
    try {
      const update = updateDid(record, { addKeys: [{ keyId: id, relationships: ['assertionMethod'] }] }, impatient)
      await refusal(update, 'TIMEOUT', /transaction 0x\w{64} was sent/)
      await chain.provider.send('evm_mine', [])
    } finally {
      await chain.provider.send('evm_setAutomine', [true])
    }
    expect((await updateDid(record, {}, options)).keys[`${record.did}#delegate-1`]).toBe(id)
  })

  it('sends legacy transactions to a chain without a base fee', async () => {
    const owner = await account()
    const withoutBaseFee = async (url, init) => {
      const answer = await (await fetch(url, init)).json()
      delete answer.result?.baseFeePerGas
      return Response.json(answer)
    }
    const change = { action: 'setAttribute', ...ATTRIBUTE }
    const { transactionHash } = await sendEthrChange(owner.did, change, { ...options, ...owner, fetch: withoutBaseFee })
    expect(await chain.provider.getTransaction(transactionHash)).toMatchObject({ type: 0, chainId: 31337n })
  })

  it('runs the sample of the manual', async () => {
    const { code } = samplesOf('docs/ledger-dids.md').find(({ runBy }) => runBy?.includes('ethr'))
    const { rpcUrl, registry } = chain.network
    const env = { RPC_URL: rpcUrl, REGISTRY: registry, PAYER_KEY: (await account()).wallet.privateKey }
    const { status, stdout, stderr } = await runSample(code, env)
    expect(status, stderr).toBe(0)
    expect(stdout).toContain('#delegate-1')
  })
})
