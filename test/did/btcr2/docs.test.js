import { afterAll, beforeAll, expect, it } from 'vitest'
import { CohortKey } from '../../../src/did/methods/btcr2/aggregation/musig.ts'
import { privateKeyToHex, publicKeyToHex } from '../../../src/keys/raw.ts'
import { runSample, samplesOf } from '../../support/samples.js'
import { newDid } from './support/dids.js'
import { startEsplora } from './support/esplora.js'
import { describeOnRegtest, startNode } from './support/regtest.js'

describeOnRegtest('the samples of docs/btcr2.md that need a chain', () => {
  let node
  let esplora
  beforeAll(async () => {
    node = await startNode()
    esplora = await startEsplora(node)
  })
  afterAll(() => Promise.all([esplora?.close(), node?.stop()]))

  it.each(samplesOf('docs/btcr2.md').filter(({ runBy }) => runBy))('sample %$ sends a signal', async ({ code }) => {
    const { did, key, addresses } = await newDid()
    await node.fund(addresses.p2wpkh)
    await node.fund(new CohortKey([publicKeyToHex(key)], 'regtest').address)
    const secret = privateKeyToHex(key)
    const env = { DID: did, KEY: secret, COHORT_KEY: secret, ESPLORA: esplora.url, AUTONYM_ALLOW_LOCAL: '1' }
    const { status, stdout, stderr } = await runSample(code, env)
    expect(status, stderr).toBe(0)
    expect(stdout).toContain(`${(await node.rpc('getrawmempool'))[0]} 1`)
  })
})
