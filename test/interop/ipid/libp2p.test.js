import { createPrivateKey } from 'node:crypto'
import { dagCbor } from '@helia/dag-cbor'
import { generateKeyPair, privateKeyFromRaw } from '@libp2p/crypto/keys'
import { createIPNSRecord, marshalIPNSRecord, multihashToIPNSRoutingKey } from 'ipns'
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest'
import { createDid, findDidKeys, Resolver, updateDid } from '../../../src/did/index.ts'
import { heliaAccess } from '../../../src/did/methods/ipid/index.ts'
import { generatePrivateKey, privateKeyToPem, publicKeyToPem, SoftwareKeyStore } from '../../../src/keys/index.ts'
import { credentialUnder, expectInvalid, expectValid, failureOf } from '../../did/methods/ledger-credentials.js'
import { startHelia } from './helia.js'

const HOUR = 3_600_000
const keyStore = new SoftwareKeyStore()
const through = (node, options) => ({ ipid: { ipfs: heliaAccess(node, options) } })

describe('did:ipid on two libp2p nodes', () => {
  let publisher
  let reader
  beforeAll(async () => {
    ;[publisher, reader] = await Promise.all([startHelia(), startHelia()])
    await reader.libp2p.dial(publisher.libp2p.getMultiaddrs())
    for (const { libp2p } of [publisher, reader]) {
      await vi.waitUntil(() => libp2p.services.dht.routingTable.size > 0, { timeout: 30_000 })
    }
  })
  afterAll(() => Promise.all([publisher?.stop(), reader?.stop()]))

  const resolve = (did) => new Resolver(through(reader)).lookUp(did)

  it('publishes and updates on one, resolves on the other, and credentials follow', async () => {
    const options = { ...through(publisher), keyStore }
    let record = await createDid('ipid', options)
    expect((await resolve(record.did)).didDocument).toEqual(record.didDocument)
    const first = await credentialUnder(record, keyStore, through(reader))
    await expectValid(first)

    const addKeys = [{ keyId: (await keyStore.generate('ES256')).id, relationships: ['assertionMethod'] }]
    record = await updateDid(record, { addKeys, removeKeys: ['key-1'] }, options)
    record = await updateDid(record, {}, options)
    const { didDocument, didDocumentMetadata } = await resolve(record.did)
    expect([didDocument, didDocumentMetadata.versionId]).toEqual([record.didDocument, '2'])
    expect(didDocumentMetadata.path).toBe(`/ipfs/${await dagCbor(reader).add(didDocument)}`)
    await expectInvalid(first, 'KEY_NOT_FOUND')
    await expectValid(await credentialUnder(record, keyStore, through(reader)))
  })

  // Each node checks a record with the validator of the ipns package before it keeps it.
  it.each(['Ed25519', 'secp256k1', 'RSA'])('names a DID as libp2p does a peer with that %s key', async (type) => {
    const jwk = await generatePrivateKey(type)
    const { id: keyId } = await keyStore.import(jwk, type === 'RSA' ? 'RS256' : undefined)
    const record = await createDid('ipid', { ...through(publisher), keyStore, keyId })
    const bytes = (member) => Buffer.from(jwk[member], 'base64url')
    const raw = {
      Ed25519: () => Buffer.concat([bytes('d'), bytes('x')]),
      secp256k1: () => bytes('d'),
      RSA: () => createPrivateKey(privateKeyToPem(jwk)).export({ type: 'pkcs1', format: 'der' }),
    }[type]()
    expect(record.did).toBe(`did:ipid:${privateKeyFromRaw(raw).publicKey}`)
    expect((await resolve(record.did)).didDocument).toEqual(record.didDocument)
  })

  it.each(['Ed25519', 'secp256k1', 'RSA'])(
    'reads an older document that ipns published under an %s key',
    async (type) => {
      const key = await generateKeyPair(type)
      const did = `did:ipid:${type === 'Ed25519' ? key.publicKey.toCID() : key.publicKey}`
      const jwk = await generatePrivateKey('secp256k1')
      const document = {
        '@context': 'https://w3id.org/did/v1',
        id: did,
        publicKey: [
          {
            id: `${did}#device`,
            type: 'Secp256k1VerificationKey2018',
            controller: did,
            publicKeyPem: publicKeyToPem(jwk),
          },
        ],
        authentication: [`${did}#device`],
        service: [{ id: `${did};hub`, type: 'HubService', serviceEndpoint: 'https://hub.example' }],
      }
      const cid = await dagCbor(publisher).add(document)
      const record = await createIPNSRecord(key, cid, 3n, 87_600 * HOUR, {
        v1Compatible: true,
        ttlNs: BigInt(87_600 * HOUR) * 1_000_000n,
      })
      await publisher.routing.put(multihashToIPNSRoutingKey(key.publicKey.toMultihash()), marshalIPNSRecord(record))
      expect(await resolve(did)).toMatchObject({ didDocument: document, didDocumentMetadata: { versionId: '3' } })
      const [found] = await findDidKeys(did, { purpose: 'authentication' }, { resolver: new Resolver(through(reader)) })
      expect(found.jwk.x).toBe(jwk.x)

      const getRecord = async () => marshalIPNSRecord({ ...record, sequence: 4n })
      const altered = { ipid: { ipfs: { getRecord, putRecord() {}, getBlock() {}, putBlock() {} } } }
      expect(await failureOf(did, altered)).toMatch(/^MALFORMED: the unsigned fields/)
    },
  )

  it('tells an unused name from a network that is out of reach', async ({ onTestFinished }) => {
    const did = `did:ipid:${(await generateKeyPair('Ed25519')).publicKey}`
    expect(await failureOf(did, through(reader))).toMatch(/^NOT_FOUND/)
    const alone = await startHelia()
    onTestFinished(() => alone.stop())
    const settings = through(alone, { timeoutSeconds: 0.2 })
    expect(await failureOf(did, settings)).toMatch(/^FETCH_FAILED/)
    await expect(createDid('ipid', { ...settings, keyStore })).rejects.toMatchObject({ code: 'FETCH_FAILED' })
  })
})
