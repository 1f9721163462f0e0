import { describe, expect, it } from 'vitest'
import { fetchProfile, verifySignature } from '../../../src/client/index.ts'
import { BitcoinCoreChain } from '../../../src/did/methods/btcr2/index.ts'
import { describeOnRegtest, startNode } from '../../did/btcr2/support/regtest.js'
import { memoryIpfs } from '../../did/methods/ipid/memory-ipfs.js'
import { refusal } from '../../support/errors.js'
import { testServer } from '../../support/server.js'
import { LOCAL, link, newDevice, ownDevice, signIn, twoDevices } from './support.js'

describe('a did:ipid, on a stand-in for IPFS', () => {
  it('links, publishes a profile, revokes and recovers', async () => {
    const [server, options] = [await testServer(), { ...LOCAL, ipid: { ipfs: memoryIpfs() } }]
    const { first, second, phrase } = await twoDevices(server, { method: 'ipid' }, options)
    const signature = await (await signIn(first)).sign('hello')
    expect(await verifySignature('hello', signature, options)).toMatchObject({
      valid: true,
      did: expect.stringMatching(/^did:ipid:/),
    })
    expect((await fetchProfile(first.did, options))['@type']).toBe('Person')
    await second.devices.revoke((await ownDevice(first)).id, phrase)
    expect((await verifySignature('hello', signature, { ...options, seenAt: new Date() })).error.code).toBe(
      'KEY_NOT_FOUND',
    )
    expect((await (await newDevice('New', options)).import(phrase, { server: server.url })).did).toBe(first.did)
  })
})

describeOnRegtest('a did:btcr2', () => {
  it('signs before it has cost anything, and pays to link and to revoke', async ({ onTestFinished }) => {
    const [server, node] = [await testServer(), await startNode()]
    onTestFinished(node.stop)
    const options = { ...LOCAL, chain: new BitcoinCoreChain(node.url, LOCAL), minConf: 1, feeRate: 2 }
    const first = await (await newDevice('Laptop', options)).create({
      name: 'Ada',
      method: 'btcr2',
      network: 'regtest',
      server: server.url,
    })
    const phrase = await first.backup.phrase()
    const isValid = async (identity) =>
      (await verifySignature('hello', await (await signIn(identity)).sign('hello'), options)).valid
    expect(await isValid(first)).toBe(true)

    const { message } = await refusal(link(first, await newDevice('Phone', options)), 'INSUFFICIENT_FUNDS')
    await node.fund(/bcrt1\w+/.exec(message)[0])
    const second = await link(first, await newDevice('Phone', options))
    await node.mine(1)
    await first.sync()
    expect([await isValid(first), await isValid(second)]).toEqual([true, true])

    await second.devices.revoke((await ownDevice(first)).id, phrase)
    await node.mine(1)
    expect([await isValid(first), await isValid(second)]).toEqual([false, true])
  })
})
