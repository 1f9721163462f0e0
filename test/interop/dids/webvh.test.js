import { createPublicKey, verify } from 'node:crypto'
import { describe, expect, it, vi } from 'vitest'
import { encodeMultibase } from '../../../src/core/multiformats.ts'
import { createDid, deactivateDid, didKeyOf, resolve, updateDid, witnessWebvhEntry } from '../../../src/did/index.ts'
import { publicKeyToMultikey } from '../../../src/keys/multikey.ts'
import { generateSigner } from '../../../src/keys/signer.ts'
import { SoftwareKeyStore } from '../../../src/keys/stores/software.ts'
import { SERVICE, tick, useSteppedClock } from '../../did/support.js'
import { fakeWeb } from '../../support/http.js'

// Loaded under NODE_ENV=test, the package writes each log that it sees into the working folder.
vi.stubEnv('NODE_ENV', 'production')
const { createDID, prepareDataForSigning, resolveDIDFromLog, updateDID } = await import('didwebvh-ts')
vi.unstubAllEnvs()

const keyStore = new SoftwareKeyStore()
const url = 'https://a.example:8443/dids/alice'
const verifier = {
  async verify(signature, message, publicKey) {
    const key = { kty: 'OKP', crv: 'Ed25519', x: Buffer.from(publicKey).toString('base64url') }
    return verify(null, message, createPublicKey({ format: 'jwk', key }), signature)
  },
}

/** The witness proofs are always handed over, so that the peer never fetches anything. */
function theyResolve({ state }, witnessProofs = state.witnessProofs) {
  return resolveDIDFromLog(
    state.log
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
    { verifier, witnessProofs },
  )
}

async function expectAgreement(record, number) {
  const { did, doc, meta } = await theyResolve(record)
  expect([did, meta.error, meta.versionId.split('-')[0]]).toEqual([record.did, undefined, String(number)])
  expect(doc.verificationMethod).toEqual(record.didDocument.verificationMethod)
}

describe('didwebvh-ts', () => {
  useSteppedClock()

  it.each([true, false])(
    'resolves each version of our log, with pre-rotation %s, through a move to the end',
    async (preRotation) => {
      let record = await createDid('webvh', {
        keyStore,
        url,
        services: [SERVICE],
        webvh: { preRotation, portable: true },
      })
      await expectAgreement(record, 1)
      const steps = [
        {},
        { rotateUpdateKey: true },
        { preRotation: !preRotation },
        { moveTo: 'https://b.example' },
        { ttl: 60 },
      ]
      for (const [index, webvh] of steps.entries()) {
        const addKeys = [{ keyId: (await keyStore.generate('EdDSA')).id, relationships: ['authentication'] }]
        tick()
        record = await updateDid(record, { addKeys }, { keyStore, webvh })
        await expectAgreement(record, index + 2)
      }
      tick()
      const { meta } = await theyResolve(await deactivateDid(record, { keyStore }))
      expect([meta.error, meta.deactivated]).toEqual([undefined, true])
    },
  )

  it('accepts our witness proofs, and misses them when they are absent', async () => {
    const signer = await generateSigner('EdDSA')
    const collectProofs = async (entry, log) => [await witnessWebvhEntry(log, entry, signer)]
    const witness = { threshold: 1, witnesses: [{ id: didKeyOf(signer.publicJwk) }] }
    const created = await createDid('webvh', { keyStore, url, webvh: { witness, collectProofs } })
    tick()
    const updated = await updateDid(created, {}, { keyStore, webvh: { collectProofs } })
    await expectAgreement(updated, 2)
    const outcome = await theyResolve(updated, []).then(
      ({ meta }) => meta.problemDetails?.detail,
      ({ message }) => message,
    )
    expect(outcome).toMatch(/threshold not met/)
  })

  it('writes a log that we resolve', async () => {
    const key = await generateSigner('EdDSA')
    const publicKeyMultibase = publicKeyToMultikey(key.publicJwk)
    const signer = {
      getVerificationMethodId: () => `did:key:${publicKeyMultibase}#${publicKeyMultibase}`,
      sign: async ({ document, proof }) => ({
        proofValue: encodeMultibase(await key.sign(await prepareDataForSigning(document, proof))),
      }),
    }
    const settings = {
      signer,
      verifier,
      witnessProofs: [],
      updateKeys: [publicKeyMultibase],
      verificationMethods: [{ type: 'Multikey', publicKeyMultibase }],
    }
    const created = await createDID({ ...settings, address: 'a.example' })
    tick()
    const { log, did, meta } = await updateDID({ ...settings, log: created.log })
    const fetch = fakeWeb({
      'https://a.example/.well-known/did.jsonl': log.map((entry) => JSON.stringify(entry)).join('\n'),
    })
    const result = await resolve(did, { fetch })
    expect(result.didDocumentMetadata.versionId, result.didResolutionMetadata.message).toBe(meta.versionId)
    expect(result.didDocument.verificationMethod).toEqual(log[1].state.verificationMethod)
  })
})
