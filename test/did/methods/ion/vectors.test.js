import { expect, it } from 'vitest'
import { Resolver } from '../../../../src/did/index.ts'
import { commitmentOf } from '../../../../src/did/methods/ion/hashes.ts'
import { longFormOf } from '../../../../src/did/methods/ion/identifier.ts'
import {
  createRequest,
  deactivateRequest,
  recoverRequest,
  updateRequest,
} from '../../../../src/did/methods/ion/requests.ts'
import { verifyJws } from '../../../../src/jose/index.ts'
import { createSigner } from '../../../../src/keys/index.ts'
import { describeVectors, vectorText } from '../../../support/vectors.js'
import { sidetreeNode } from './sidetree-node.js'

describeVectors('did-ion', () => {
  const read = (path) => JSON.parse(vectorText('did-ion', `${path}.json`).replaceAll('did:sidetree:', 'did:ion:'))
  const operation = (type) => read(`operations/${type}Operation`)
  const { longFormDid, shortFormDid } = read('resolution/did')
  const suffix = shortFormDid.slice('did:ion:'.length)
  const generated = read('generated')

  async function expectResolution(did, settings, name) {
    const { didDocument, didDocumentMetadata } = await new Resolver(settings).resolve(did)
    const { '@context': _, ...expected } = read(`resolution/${name}`)
    expect({ didDocument, didDocumentMetadata }).toEqual(expected)
  }

  /** ECDSA signatures differ from run to run, so each is verified and what it signs is compared. */
  async function expectRequest(request, type, key) {
    const opened = async ({ signedData, ...rest }) => {
      const { header, payload } = await verifyJws(signedData, createSigner(key).publicJwk)
      return { ...rest, header, payload: JSON.parse(Buffer.from(payload)) }
    }
    expect(await opened(request)).toEqual(await opened(operation(type)))
  }

  it('createOperation and both forms of the DID', () => {
    const request = createRequest(
      { publicKeys: [read('inputs/publicKeyModel1')], services: [read('inputs/service1')] },
      {
        recoveryCommitment: commitmentOf(read('inputs/jwkEs256k1Public')),
        updateCommitment: commitmentOf(read('inputs/jwkEs256k2Public')),
      },
    )
    expect(request).toEqual(operation('create'))
    expect(longFormOf(request, 'mainnet')).toBe(longFormDid)
  })

  it('updateOperation', async () => {
    const key = read('inputs/jwkEs256k2Private')
    const { patches, updateCommitment } = operation('update').delta
    await expectRequest(await updateRequest(suffix, patches, updateCommitment, createSigner(key)), 'update', key)
  })

  it('recoverOperation', async () => {
    const key = read('inputs/jwkEs256k1Private')
    const { delta } = operation('recover')
    const commitments = { ...delta, recoveryCommitment: commitmentOf(generated.recover.recoveryPublicKey) }
    const request = await recoverRequest(suffix, delta.patches[0].document, commitments, createSigner(key))
    await expectRequest(request, 'recover', key)
  })

  it('deactivateOperation', async () => {
    const key = generated.recover.recoveryPrivateKey
    await expectRequest(await deactivateRequest(suffix, createSigner(key)), 'deactivate', key)
  })

  it('longFormResponseDidDocument, offline', () => expectResolution(longFormDid, {}, 'longFormResponseDidDocument'))

  it.each([
    ['afterCreate', ['create']],
    ['afterUpdate', ['create', 'update']],
    ['afterRecover', ['create', 'recover']],
    ['afterDeactivate', ['create', 'recover', 'deactivate']],
  ])('%s, through a stand-in node', async (name, types) => {
    const node = sidetreeNode()
    for (const type of types) {
      node.take(operation(type))
      node.anchor()
    }
    await expectResolution(shortFormDid, node.settings, name)
  })
})
