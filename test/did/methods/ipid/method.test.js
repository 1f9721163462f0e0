import { encode } from 'cborg'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { createDid, deactivateDid, Resolver, updateDid } from '../../../../src/did/index.ts'
import { nameText, parseDidIpid } from '../../../../src/did/methods/ipid/name.ts'
import { signRecord } from '../../../../src/did/methods/ipid/record.ts'
import { SoftwareKeyStore, signerFor } from '../../../../src/keys/index.ts'
import { refusal } from '../../../support/errors.js'
import { credentialUnder, expectValid, failureOf } from '../ledger-credentials.js'
import { cidOf, memoryIpfs, serveIpfs } from './memory-ipfs.js'

const keyStore = new SoftwareKeyStore()
const SERVICE = { id: 'home', type: 'LinkedDomains', serviceEndpoint: 'https://a.example' }
const UNUSED = 'did:ipid:QmYyQSo1c1Ym7orWxLYvCrM2EmxFTANf8wXmmE7DWjhx5N'

async function published(more) {
  const ipfs = memoryIpfs()
  const settings = { ipid: { ipfs } }
  const record = await createDid('ipid', { ...settings, keyStore, ...more })
  const name = nameText(parseDidIpid(record.did))
  /** Has the true key sign a record of the test's choosing. */
  const pointAt = async (value, expires = 4e9) => {
    const signer = await signerFor(keyStore, record.state.nameKeyId)
    ipfs.records.set(name, await signRecord({ value, sequence: 1n, expires }, signer))
  }
  const serve = async (code, block) => {
    ipfs.blocks.set(await cidOf(code, block), block)
    await pointAt(`/ipfs/${await cidOf(code, block)}`)
  }
  return { ipfs, settings, options: { ...settings, keyStore }, record, name, pointAt, serve }
}

describe('did:ipid', () => {
  it('keeps the key behind the name out of the document, unless the caller chose it', async () => {
    const { record, settings } = await published({ alg: 'ES256' })
    expect(Object.values(record.keys)).not.toContain(record.state.nameKeyId)
    await expectValid(await credentialUnder(record, keyStore, settings))

    const { id: keyId } = await keyStore.generate('EdDSA')
    const chosen = await published({ keyId })
    expect(chosen.record.state.nameKeyId).toBe(keyId)
    await refusal(createDid('ipid', { ...chosen.options, keyId }), 'CONFLICT')
    await refusal(deactivateDid(chosen.record, chosen.options), 'FEATURE_NOT_SUPPORTED')
  })

  it('does not take a failure to ask for an unused name', async () => {
    const { id: keyId } = await keyStore.generate('EdDSA')
    const fetch = () => Response.json({ Message: 'context deadline exceeded' }, { status: 500 })
    await refusal(
      createDid('ipid', { keyStore, keyId, ipid: { kuboUrl: 'https://kubo.example' }, fetch }),
      'FETCH_FAILED',
    )
  })

  it('refuses to overwrite a change made elsewhere', async () => {
    const { record, options } = await published()
    await updateDid(record, { addServices: [SERVICE] }, options)
    await refusal(updateDid(record, {}, options), 'CONFLICT')
  })

  it('finishes a change whose publication failed', async () => {
    let { record, options, ipfs, settings } = await published()
    const failing = { ipid: { ipfs: { ...ipfs, putRecord: () => Promise.reject(new Error('offline')) } } }
    const save = async (saved) => {
      record = saved
    }
    await expect(updateDid(record, { addServices: [SERVICE] }, { keyStore, ...failing, save })).rejects.toThrow(
      'offline',
    )
    await updateDid(record, {}, options)
    expect((await new Resolver(settings).resolve(record.did)).didDocument.service).toHaveLength(1)
  })

  it('refuses an expired record, which an empty update renews', async () => {
    const { record, settings, options, ipfs, pointAt } = await published()
    await pointAt(`/ipfs/${[...ipfs.blocks.keys()][0]}`, 1e9)
    expect(await failureOf(record.did, settings)).toMatch(/^EXPIRED/)
    await updateDid(record, {}, options)
    expect((await new Resolver(settings).resolve(record.did)).didDocumentMetadata.versionId).toBe('2')
  })

  it("refuses another key's record, even one that brings its key along", async () => {
    const { record, settings, ipfs, name } = await published()
    for (const alg of ['EdDSA', 'RS256']) {
      const other = await published({ keyId: (await keyStore.generate(alg)).id })
      ipfs.records.set(name, other.ipfs.records.get(other.name))
      expect(await failureOf(record.did, settings)).toMatch(/^INVALID_SIGNATURE/)
    }
  })

  it('refuses a record with any byte changed or cut off', async () => {
    const { record, settings, ipfs, name } = await published()
    const sound = ipfs.records.get(name)
    const damage = fc.tuple(fc.nat(sound.length - 1), fc.integer({ min: 1, max: 255 }), fc.boolean())
    await fc.assert(
      fc.asyncProperty(damage, async ([at, mask, cut]) => {
        ipfs.records.set(
          name,
          cut ? sound.slice(0, at) : sound.map((byte, index) => (index === at ? byte ^ mask : byte)),
        )
        expect(await failureOf(record.did, settings)).toMatch(/^(MALFORMED|INVALID_SIGNATURE)/)
      }),
    )
    ipfs.records.set(name, new Uint8Array(10_241))
    expect(await failureOf(record.did, settings)).toMatch(/^LIMIT_EXCEEDED/)
  })

  it('refuses content that is not the block named, not JSON, or about another DID', async () => {
    const { record, settings, ipfs, serve, pointAt } = await published()
    const { did, didDocument } = record
    ipfs.blocks.set([...ipfs.blocks.keys()][0], encode({ ...didDocument, service: [SERVICE] }))
    expect(await failureOf(did, settings)).toMatch(/^INVALID_DID_DOCUMENT: .* hash/)
    for (const [code, block, expected] of [
      [0x71, encode({ id: UNUSED }), /^INVALID_DID_DOCUMENT: .* must have the id/],
      [0x71, encode({ id: did, key: Uint8Array.of(1) }), /^INVALID_DID_DOCUMENT: .* JSON/],
      [0x71, new Uint8Array(100_000).fill(0x81), /^MALFORMED/],
      [0x70, encode({ id: did }), /^INVALID_DID_DOCUMENT: .* must point at/],
    ]) {
      await serve(code, block)
      expect(await failureOf(did, settings)).toMatch(expected)
    }
    await pointAt('/ipns/a.example')
    expect(await failureOf(did, settings)).toMatch(/must point at/)
    await serve(0x0200, Buffer.from(JSON.stringify(didDocument)))
    expect((await new Resolver(settings).resolve(did)).didDocument).toEqual(didDocument)
  })

  it.each([
    ['did:ipid:example.com', { ipid: { ipfs: memoryIpfs() } }, /^INVALID_DID/],
    ['did:ipid:bafkqaddwgevxmmraojswg33smq', { ipid: { ipfs: memoryIpfs() } }, /^INVALID_DID/],
    [UNUSED, {}, /^ENDPOINT_NOT_CONFIGURED: .*ipid\.gatewayUrl/],
    [UNUSED, { ipid: { ipfs: {} } }, /^INVALID_CONFIGURATION: .*heliaAccess/],
    [UNUSED, { ipid: { gatewayUrl: 'https://a.example' }, fetch: () => new Response('<html>') }, /^FETCH_FAILED/],
  ])('refuses %s (%#)', async (did, options, expected) => {
    expect(await failureOf(did, options)).toMatch(expected)
  })

  it('publishes through Kubo, and resolves through each kind of stand-in server', async ({ onTestFinished }) => {
    const server = await serveIpfs(memoryIpfs())
    onTestFinished(server.close)
    const through = (...names) => ({
      ipid: { ...Object.fromEntries(names.map((name) => [name, server.url])), allowLocal: 'loopback' },
    })
    const options = { ...through('kuboUrl'), keyStore }
    const record = await updateDid(await createDid('ipid', options), { addServices: [SERVICE] }, options)
    for (const settings of [through('kuboUrl'), through('gatewayUrl'), through('gatewayUrl', 'routingUrl')]) {
      expect((await new Resolver(settings).resolve(record.did)).didDocument).toEqual(record.didDocument)
      expect(await failureOf(UNUSED, settings)).toMatch(/^NOT_FOUND/)
    }
    expect(server.requests.at(-1)).toMatch(/^\/routing\/v1\/ipns\/k2k4r8/)
    await refusal(updateDid(record, {}, { ...through('gatewayUrl'), keyStore }), 'ENDPOINT_NOT_CONFIGURED', /kuboUrl/)
  })
})
