import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { base64 } from '@scure/base'
import { Transaction } from '@scure/btc-signer'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { beaconAddress } from '../../src/did/methods/btcr2/index.ts'
import { newDid } from '../did/btcr2/support/dids.js'
import { startEsplora } from '../did/btcr2/support/esplora.js'
import { describeOnRegtest, startNode } from '../did/btcr2/support/regtest.js'
import { CLI, cleanEnvironment } from '../support/cli.js'
import { newQuickUser } from '../support/quick-user.js'
import { commandsOf } from '../support/samples.js'
import { openShell } from '../support/shell.js'

const SERVICE = ['--add-service', 'home,LinkedDomains,https://a.example']

describe('autonym did', () => {
  const did = 'did:btcr2:k1qqp8n0nx0muaewav2ksx99wwsu9swq5mlndjmn3gm9vl9q2mzmup0xqhmkf96'

  it.each([
    [['resolve', did], 1, 'ENDPOINT_NOT_CONFIGURED'],
    [['resolve', did.replace('btcr2', 'btc1')], 1, 'renamed did:btcr2'],
    [['resolve', did, '--sidecar', 'absent.json'], 2, 'no such file'],
    [['did', 'update', did], 2, 'name a change'],
    [['did', 'update', did, '--add-service', 'home'], 2, 'ID,TYPE,ENDPOINT'],
    [['did', 'update', 'did:web:a.example', ...SERVICE, '--psbt'], 2, 'only for did:btcr2'],
    [['did', 'sidecar', 'export', did], 1, 'NOT_FOUND'],
  ])('refuses %j', async (args, status, message) => {
    expect(await newQuickUser().run(args)).toMatchObject({
      status,
      stdout: '',
      stderr: expect.stringContaining(message),
    })
  })

  it('writes any method that can be written, here did:webvh', async () => {
    const { run } = newQuickUser()
    const created = (await run(['did', 'create', '--method', 'webvh', '--url', 'https://a.example'])).stdout.trim()
    const { didDocument } = (await run(['did', 'update', created, '--add-key', 'ES256', ...SERVICE, '--json'])).json()
    expect(didDocument.id).toMatch(/^did:webvh:.*:a.example$/)
    expect(didDocument.assertionMethod).toHaveLength(2)
    expect(didDocument.service.map(({ id }) => id)).toContain(`${created}#home`)
    const { files } = (await run(['did', 'update', created, '--no-pre-rotation', '--json'])).json()
    const log = files.find(({ url }) => url.endsWith('did.jsonl')).content.trim()
    expect(JSON.parse(log.split('\n').at(-1)).parameters.nextKeyHashes).toEqual([])
  })
})

describeOnRegtest('autonym did, for did:btcr2', () => {
  let node
  let esplora
  beforeAll(async () => {
    node = await startNode()
    esplora = await startEsplora(node)
  })
  afterAll(() => Promise.all([esplora?.close(), node?.stop()]))

  function person(settings = { AUTONYM_ESPLORA: esplora.url }) {
    const user = newQuickUser({ AUTONYM_ALLOW_LOCAL: '1', ...settings })
    const json = async (...args) => {
      const result = await user.run([...args, '--json'])
      expect(result.status, result.stderr).toBe(0)
      return result.json()
    }
    return { ...user, json }
  }

  async function withDid(...flags) {
    const user = person()
    const { did, didDocument } = await user.json('did', 'create', '--method', 'btcr2', ...flags)
    return { ...user, did, address: beaconAddress(didDocument.service[1]) }
  }

  it('creates, updates, hands out the sidecar and deactivates', async () => {
    const user = person()
    const [shell, { json, home }] = [await openShell(user), user]
    let did, txid
    async function payAndWait(line, [, created]) {
      if (line.startsWith('autonym did update')) {
        did = created.stdout.trim()
        const address = /bcrt1q\w+/.exec(created.stderr)[0]
        await expect(shell([line], fills)).rejects.toThrow(`${address} needs 306 more satoshis`)
        await node.fund(address)
      }
      if (line.startsWith('autonym did sidecar')) {
        ;[txid] = await node.rpc('getrawmempool')
        await node.mine(6)
      }
    }
    const fills = { 'https://esplora.example/api': esplora.url, signet: 'regtest', 'https://example.com': esplora.url }
    const [, , updated, resumed, , resolved] = await shell(commandsOf('docs/btcr2.md', 1), fills, payAndWait)
    for (const { stdout, stderr } of [updated, resumed]) expect(stdout + stderr).toContain(txid)
    const { didDocument } = JSON.parse(resolved.stdout)
    expect(didDocument.capabilityInvocation).toEqual([`${did}#key-1`])
    expect(didDocument.service.at(-1)).toMatchObject({ type: 'LinkedDomains', serviceEndpoint: esplora.url })

    const file = join(home, 'sidecar.json')
    const reader = person({ AUTONYM_BITCOIN_RPC: node.url, AUTONYM_PASSPHRASE: '' })
    const uninformed = await reader.run(['resolve', did])
    expect(uninformed.stderr).toMatch(/Indexed block \d+ of \d+.*MISSING_UPDATE_DATA/s)
    const informed = await reader.run(['resolve', did, '--sidecar', file])
    expect([informed.json().didDocument, informed.stderr]).toEqual([didDocument, ''])
    expect(await reader.json('did', 'sidecar', 'import', did, file)).toMatchObject({ updates: 1 })
    expect((await reader.json('resolve', did, '--version-id', '1')).didDocument.service).toHaveLength(3)

    await json('did', 'deactivate', did)
    await node.mine(6)
    expect((await json('resolve', did)).didDocumentMetadata).toMatchObject({ versionId: '3', deactivated: true })
    expect(await json('did', 'list')).toEqual([{ did, deactivated: true }])
  })

  it.each(['before', 'after'])('loses nothing when it is killed %s the broadcast', async (moment) => {
    const { did, address, env, run, json } = await withDid('--network', 'regtest')
    await node.fund(address)
    const child = spawn(process.execPath, [CLI, 'did', 'update', did, '--rotate-key'], {
      env: cleanEnvironment(env),
      stdio: 'ignore',
    })
    const exited = once(child, 'exit')
    esplora.hooks.broadcast = async (send) => {
      delete esplora.hooks.broadcast
      if (moment === 'after') await send()
      child.kill('SIGKILL')
      return exited
    }
    expect((await exited)[1]).toBe('SIGKILL')
    expect(await node.rpc('getrawmempool')).toHaveLength(moment === 'after' ? 1 : 0)

    expect(await run(['did', 'update', did, ...SERVICE])).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/CONFLICT.*did resume/),
    })
    const { txid } = await json('did', 'resume', did)
    expect(await node.rpc('getrawmempool')).toEqual([txid])
    await node.mine(6)
    // This update can be signed only if the key made before the crash has survived.
    await json('did', 'update', did, ...SERVICE)
    await node.mine(6)
    expect((await json('resolve', did)).didDocumentMetadata.versionId).toBe('3')
  })

  it('applies a patch file, and has a beacon signed for outside', async () => {
    const outside = await newDid()
    const beacon = `cold,SingletonBeacon,bitcoin:${outside.addresses.p2wpkh}`
    const { did, run, json, home } = await withDid('--network', 'regtest', '--service', beacon)
    await node.fund(outside.addresses.p2wpkh)
    const [patch, signed] = [join(home, 'patch.json'), join(home, 'signed.psbt')]
    writeFileSync(patch, JSON.stringify([{ op: 'add', path: '/alsoKnownAs', value: ['https://a.example'] }]))
    const { stdout } = await run(['did', 'update', did, '--patch', patch, '--beacon', 'cold', '--psbt'])
    const transaction = Transaction.fromPSBT(base64.decode(stdout.trim()), { allowUnknownOutputs: true })
    transaction.sign(Buffer.from(outside.key.d, 'base64url'))
    writeFileSync(signed, transaction.toPSBT())
    await json('did', 'resume', did, '--signed-psbt', signed)
    await node.mine(6)
    expect((await json('resolve', did)).didDocument).toEqual((await json('did', 'show', did)).didDocument)
  })

  it('shows the fee and asks before it spends on mainnet, here a regtest node in disguise', async () => {
    const { did, address, run, json } = await withDid()
    await node.fund(address)
    esplora.hooks.genesis = '000000000019d6689c085ae165831e934ff763ae46a2a6c172b3f1b60a8ce26f'
    const unasked = await run(['did', 'update', did, ...SERVICE])
    expect(unasked).toMatchObject({ status: 1, stderr: expect.stringMatching(/fee is 306 satoshis.*--yes/s) })
    expect(await node.rpc('getrawmempool')).toEqual([])
    expect(await json('did', 'update', did, ...SERVICE, '--yes')).toMatchObject({ status: 'broadcast', fee: 306 })
  })
})
