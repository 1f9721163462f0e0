import { concat, encodeBytes32String, hexlify, id, toUtf8Bytes, Wallet, ZeroAddress } from 'ethers'
import { getResolver } from 'ethr-did-resolver'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { Resolver } from '../../../src/did/index.ts'
import { failureOf } from '../../did/methods/ledger-credentials.js'
import { describeWithAnvil, startChain } from './anvil.js'

const DAY = 86_400
const KEY_NAMES = ['Secp256k1', 'Ed25519', 'X25519', 'RSA', 'Bls12381G2']
  .flatMap((algorithm) =>
    ['veriKey', 'sigAuth', 'enc'].flatMap((purpose) =>
      ['', '/hex', '/base64', '/base58', '/pem', '/other'].map(
        (encoding) => `did/pub/${algorithm}/${purpose}${encoding}`,
      ),
    ),
  )
  .filter((name) => name.length < 32)
const ENDPOINTS = ['https://a.example', '{"uri":"https://b.example"}', '["https://c.example"]', 'mailto:ü@d.example']

/** Gives the same choices for the same seed. */
function chooser(seed) {
  let count = 0
  return (choices) => choices[Number(BigInt(id(`${seed}/${count++}`)) % BigInt(choices.length))]
}

/** One call of the registry, without the identity. Some undo or renew an earlier one. */
function randomCall(pick, wallets, earlier) {
  const validity = pick([1, 3 * DAY, 1000 * DAY, 1000 * DAY])
  const kind = pick(['delegate', 'key', 'key', 'service', 'foreign', 'owner', 'revoke', 'revoke', 'renew'])
  const [action, name, value] = earlier.length > 0 ? pick(earlier) : []
  if (kind === 'owner') return ['changeOwner', pick(wallets).address]
  if (kind === 'revoke' && action) return [action.replace(/^(add|set)/, 'revoke'), name, value]
  if (kind === 'renew' && action) return [action, name, value, validity]
  if (kind === 'delegate') {
    return ['addDelegate', encodeBytes32String(pick(['veriKey', 'sigAuth', 'other'])), pick(wallets).address, validity]
  }
  const bytes = concat(['0x02', id(pick(['a', 'b', 'c']))])
  const text = hexlify(toUtf8Bytes(pick(ENDPOINTS)))
  const attribute = { service: pick(['did/svc/Hub', 'did/svc/LinkedDomains']), foreign: 'app/color' }[kind]
  return ['setAttribute', encodeBytes32String(attribute ?? pick(KEY_NAMES)), pick([bytes, text]), validity]
}

/** Release 11 leaves the id of a revoked or expired encryption key under keyAgreement, where it refers to nothing. */
function withoutDanglingReferences({ keyAgreement = [], ...document }) {
  const live = document.verificationMethod.map((method) => method.id).filter((key) => keyAgreement.includes(key))
  return live.length > 0 ? { ...document, keyAgreement: live } : document
}

describeWithAnvil('did:ethr against ethr-did-resolver', () => {
  let chain
  let ours
  let theirs
  beforeAll(async () => {
    // The history starts in the past, so that entries expire within it.
    chain = await startChain(['--timestamp', String(Math.floor(Date.now() / 1000) - 400 * DAY)])
    ours = new Resolver({ ...chain.settings({ name: 'dev' }), cacheSeconds: 0 })
    const { ethr } = getResolver({ networks: [{ ...chain.network, name: 'dev', provider: chain.provider }] })
    theirs = (did, query) => ethr(did, { id: did.slice('did:ethr:'.length), query }, null, {})
  })
  afterAll(() => chain?.stop())

  async function expectSame(did, versionId) {
    const [mine, reference] = await Promise.all([
      ours.resolve(did, { versionId }),
      theirs(did, versionId && `versionId=${versionId}`),
    ])
    expect(mine.didResolutionMetadata.message).toBeUndefined()
    expect(mine.didDocument).toEqual(withoutDanglingReferences(reference.didDocument))
    expect(mine.didDocumentMetadata).toEqual(reference.didDocumentMetadata)
    return mine
  }

  /** Mines calls in one block, each sent by whoever owns the identity by then. Gives the number of the block. */
  async function mine(identity, calls) {
    const { provider, contract, network } = chain
    let from = await contract.identityOwner(identity)
    await provider.send('evm_increaseTime', [DAY])
    await provider.send('evm_setAutomine', [false])
    const hashes = []
    for (const [action, ...args] of calls) {
      const data = contract.interface.encodeFunctionData(action, [identity, ...args])
      await Promise.all([chain.fund(from), provider.send('anvil_impersonateAccount', [from])])
      hashes.push(await provider.send('eth_sendTransaction', [{ from, to: network.registry, data, gas: '0x50000' }]))
      if (action === 'changeOwner') from = args[0]
    }
    await provider.send('evm_mine', [])
    await provider.send('evm_setAutomine', [true])
    const receipts = await Promise.all(hashes.map((hash) => provider.getTransactionReceipt(hash)))
    expect(receipts.map(({ status }) => status)).toEqual(calls.map(() => 1))
    return String(receipts[0].blockNumber)
  }

  it.each([1, 2, 3])('gives the same document at every version of random history %i', async (seed) => {
    const pick = chooser(seed)
    const wallets = [0, 1, 2].map((index) => new Wallet(id(`wallet ${seed}/${index}`)))
    const [{ address, signingKey }] = wallets
    const dids = [`did:ethr:0x7a69:${signingKey.compressedPublicKey}`, `did:ethr:dev:${address.toLowerCase()}`]
    for (const did of dids) await expectSame(did)

    const [earlier, versions] = [[], []]
    for (let block = 0; block < 16; block++) {
      const calls = []
      for (let left = pick([1, 2, 4]); left > 0 && calls.at(-1)?.[0] !== 'changeOwner'; left--) {
        calls.push(randomCall(pick, wallets, earlier))
        if (calls.at(-1).length === 4) earlier.push(calls.at(-1))
      }
      versions.push(await mine(address, calls))
    }
    const seen = new Set()
    for (const [index, versionId] of versions.entries()) {
      const { didDocument, didDocumentMetadata } = await expectSame(dids[0], versionId)
      seen.add(JSON.stringify(didDocument))
      if (index % 5 > 0) continue
      const byTime = await ours.resolve(dids[0], { versionTime: didDocumentMetadata.updated })
      expect(byTime).toMatchObject({ didDocument, didDocumentMetadata })
    }
    expect(seen.size).toBeGreaterThan(8)
    for (const did of dids) await expectSame(did)
    await expectSame(dids[1], '1')

    await mine(address, [['changeOwner', ZeroAddress]])
    // The contract lets the identity act again. The DID stays deactivated.
    await mine(address, [['changeOwner', wallets[1].address]])
    expect((await expectSame(dids[0])).didDocumentMetadata.deactivated).toBe(true)
    expect((await expectSame(dids[0], versions.at(-1))).didDocumentMetadata.deactivated).toBeUndefined()
  })

  it('refuses a node that has lost logs, whole blocks or single events', async () => {
    const { address } = new Wallet(id('pruned'))
    const delegate = [encodeBytes32String('veriKey'), address]
    const add = ['addDelegate', ...delegate, 1000 * DAY]
    await mine(address, [add])
    await mine(address, [['revokeDelegate', ...delegate], add])
    for (const keep of [() => [], (logs) => logs.slice(-1)]) {
      const lossy = async (url, init) => {
        const answer = await (await fetch(url, init)).json()
        return Response.json({ ...answer, result: Array.isArray(answer.result) ? keep(answer.result) : answer.result })
      }
      const failure = await failureOf(`did:ethr:0x7a69:${address}`, { ...chain.settings(), fetch: lossy })
      expect(failure).toMatch(/^FETCH_FAILED: .* lacks registry events/)
    }
  })

  it('refuses the wrong chain, the wrong registry and a version that does not exist', async () => {
    const { address } = new Wallet(id('untouched'))
    const did = `did:ethr:0x7a69:${address}`
    expect(await failureOf(`did:ethr:${address}`, chain.settings({ chainId: 1 }))).toMatch(
      /^INVALID_CONFIGURATION: .* serves chain 31337/,
    )
    expect(await failureOf(did, chain.settings({ registry: address }))).toMatch(
      /^INVALID_CONFIGURATION: .* no ERC-1056/,
    )
    expect(await failureOf(did, { ...chain.settings(), versionId: '999999' })).toMatch(/^NOT_FOUND/)
  })
})
