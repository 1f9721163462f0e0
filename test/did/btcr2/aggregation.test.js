import { getRequestListener } from '@hono/node-server'
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest'
import { randomToken } from '../../../src/core/random.ts'
import {
  AggregationParticipant,
  AggregationService,
  BitcoinCoreChain,
  DidBtcr2,
  genesisDocumentOf,
  hashJson,
} from '../../../src/did/methods/btcr2/index.ts'
import { resolve } from '../../../src/index.ts'
import { MemoryStore } from '../../../src/storage/memory.ts'
import { refusal } from '../../support/errors.js'
import { listen } from '../../support/http.js'
import { addService, hashOf, newDid, newKey, signedUpdate } from './support/dids.js'
import { describeOnRegtest, startNode } from './support/regtest.js'

describeOnRegtest('cohorts on a consensus node', () => {
  let node
  let chain
  let service
  let server
  beforeAll(async () => {
    node = await startNode()
    chain = new BitcoinCoreChain(node.url, { allowLocal: 'loopback' })
    service = new AggregationService({ chain, network: 'regtest' })
    server = await listen(getRequestListener(service.fetch, { overrideGlobalObjects: false }))
  })
  afterAll(() => Promise.all([server?.close(), node?.stop()]))

  /** A member whose genesis document lists the cohort. `spy` sees, and may replace, each of its exchanges. */
  async function enrol(url) {
    const member = { ...(await newDid()), spy: (_, send) => send() }
    const fetchThroughSpy = (target, init) =>
      member.spy(init.body && JSON.parse(Buffer.from(init.body)).message, () => fetch(target, init))
    member.joining = {
      url,
      key: (await newKey()).key,
      store: member.store,
      allowLocal: 'loopback',
      pollMilliseconds: 40,
      fetch: fetchThroughSpy,
    }
    member.participant = await AggregationParticipant.join(member.joining)
    const genesisDocument = genesisDocumentOf(member.publicKey, 'regtest', [member.participant.beacon()])
    const did = DidBtcr2.create(hashJson(genesisDocument), { idType: 'EXTERNAL', network: 'regtest' })
    const options = { did, chain, minConf: 1, sidecar: { genesisDocument } }
    const read = async () =>
      resolve(did, { ...options, sidecar: [options.sidecar, await DidBtcr2.sidecar(did, member.store)], noCache: true })
    return Object.assign(member, {
      did,
      options,
      document: (await read()).didDocument,
      version: () =>
        read().then((result) => result.didResolutionMetadata.error ?? result.didDocumentMetadata.versionId),
      takePart: (update, more) => member.participant.takePart({ ...options, update, ...more }),
      sign: (name) => signedUpdate(member, member.document, addService(name), 1),
    })
  }

  async function fundedCohort(type, size) {
    const { id } = await service.openCohort({ type, size })
    const url = `${server.url}/cohorts/${id}`
    const members = await Promise.all(Array.from({ length: size }, () => enrol(url)))
    await node.fund(members[0].participant.address)
    return { id, url, members }
  }

  const versionsOf = (members) => Promise.all(members.map((member) => member.version()))

  describe.each(['CASBeacon', 'SMTBeacon'])('a %s cohort', (type) => {
    it('of five announces its updates in one transaction, round after round', async () => {
      const { id, url, members } = await fundedCohort(type, 5)
      const round = async (updating) => {
        const parts = members.map(async (member, at) =>
          member.takePart(updating.includes(at) ? await member.sign('a') : undefined),
        )
        const [{ txid }, ...results] = await Promise.all([service.runRound(id), ...parts])
        expect(results.map((result) => result.txid)).toEqual(Array(5).fill(txid))
        expect(await node.rpc('getrawmempool')).toEqual([txid])
        await refusal(service.runRound(id), 'CONFLICT', /unconfirmed/)
        await node.mine(1)
      }
      await round([0, 1, 2])
      expect(await versionsOf(members)).toEqual(['2', '2', '2', '1', '1'])
      members[3].participant = await AggregationParticipant.join(members[3].joining)
      await round([3])
      expect(await versionsOf(members)).toEqual(['2', '2', '2', '2', '1'])
      await refusal(enrol(url), 'CONFLICT', /full/)
    })

    const forge = ({ path }, { did }) => {
      const announcement = { [did]: randomToken() }
      return path
        ? { path: { ...path, collapsed: randomToken() } }
        : { announcement, signalBytes: hashOf(announcement) }
    }
    const breakStore = (_, { store }) => void vi.spyOn(store, 'update').mockRejectedValue({ code: 'STORAGE_FAILED' })
    it.each([
      ['another signal', () => ({ signalBytes: 'f'.repeat(64) }), 'INVALID_SIGNAL_DATA'],
      ['an altered entry', forge, 'INVALID_SIGNAL_DATA'],
      ['a high fee', () => ({ fee: 90_000 }), 'FEE_TOO_HIGH'],
      ['a proof that it cannot store', breakStore, 'STORAGE_FAILED'],
    ])('has no member sign for %s', async (_, alter, code) => {
      const { id, members } = await fundedCohort(type, 1)
      const [member] = members
      const steps = []
      member.spy = async (message, send) => {
        steps.push(message?.step)
        if (message?.step !== 'review') return send()
        const proposal = await (await send()).json()
        return Response.json({ ...proposal, ...alter(proposal, member) })
      }
      // The round is left to time out after the test.
      service.runRound(id).catch(() => {})
      await refusal(member.takePart(), code)
      expect(steps).not.toContain('sign')
    })
  })

  it('times out on a silent member, and harms no DID', async () => {
    const { id, members } = await fundedCohort('SMTBeacon', 2)
    const [eager, silent] = members
    const update = await eager.sign('a')
    silent.spy = (message, send) => (message?.step === 'sign' ? Response.json({}) : send())
    const outcomes = [service.runRound(id, { timeoutSeconds: 6 }), eager.takePart(update), silent.takePart()]
    await Promise.all(outcomes.map((outcome) => refusal(outcome, 'TIMEOUT')))
    expect(await node.rpc('getrawmempool')).toEqual([])
    expect(await versionsOf(members)).toEqual(['1', '1'])

    // The silent member could still complete the transaction, so only the very same update may follow.
    const { store, signer, document: sourceDocument } = eager
    const own = { ...eager.options, store, signer }
    await node.fund(eager.addresses.p2wpkh)
    await refusal(DidBtcr2.update({ ...own, sourceDocument, sourceVersionId: 1, patches: addService('b') }), 'CONFLICT')
    expect((await DidBtcr2.resume(own)).status).toBe('aggregating')
    await DidBtcr2.resume({ ...own, beaconId: '#initialP2WPKH' })
    await node.mine(1)
    expect(await versionsOf(members)).toEqual(['2', '1'])

    silent.spy = (_, send) => send()
    await Promise.all([service.runRound(id), eager.takePart(update), silent.takePart()])
    await node.mine(1)
    expect(await versionsOf(members)).toEqual(['2', '1'])
    await refusal(silent.takePart(undefined, { did: eager.did }), 'INVALID_ARGUMENT', /another key/)
  })

  it('does not join a cohort whose address is not made of its keys', async () => {
    const { id } = await service.openCohort({ type: 'CASBeacon', size: 1 })
    const { key, store, addresses } = await newDid()
    const lying = async (url, init) =>
      Response.json({ ...(await (await fetch(url, init)).json()), address: addresses.p2tr })
    const joining = AggregationParticipant.join({
      url: `${server.url}/cohorts/${id}`,
      key,
      store,
      allowLocal: 'loopback',
      fetch: lying,
    })
    await refusal(joining, 'INVALID_SIGNAL_DATA')
  })

  it('refuses malformed, unsigned and unadmitted messages, and keeps its cohorts in the Store', async () => {
    const settings = { chain, network: 'regtest', store: new MemoryStore(), admit: () => false }
    const { id } = await new AggregationService(settings).openCohort({ type: 'CASBeacon', size: 2 })
    const restarted = new AggregationService(settings)
    const url = `https://service.example/cohorts/${id}`
    const post = async (body, target = url) =>
      (await restarted.fetch(new Request(target, { method: 'POST', body }))).status
    const { key, publicKey, store } = await newDid()
    const unsigned = JSON.stringify({
      key: Buffer.from(publicKey).toString('hex'),
      message: { step: 'join' },
      signature: '1'.repeat(128),
    })
    expect([await post('{'), await post('x'.repeat(5000)), await post(unsigned), await post('{}', `${url}x`)]).toEqual([
      400, 413, 403, 404,
    ])
    const fetchLocally = (target, init) => restarted.fetch(new Request(target, init))
    await refusal(AggregationParticipant.join({ url, key, store, fetch: fetchLocally }), 'UNAUTHORIZED', /not admitted/)
    await refusal(restarted.runRound(id), 'CONFLICT', /0 of its 2/)
  })
})
