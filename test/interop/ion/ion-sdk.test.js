import { IonDid, IonKey, IonRequest, LocalSigner } from '@decentralized-identity/ion-sdk'
import { describe, expect, it } from 'vitest'
import { createDid, deactivateDid, Resolver, updateDid } from '../../../src/did/index.ts'
import { recoverIonDid } from '../../../src/did/methods/ion/index.ts'
import { verifyJws } from '../../../src/jose/index.ts'
import { SoftwareKeyStore, toPublicJwk } from '../../../src/keys/index.ts'
import { sidetreeNode } from '../../did/methods/ion/sidetree-node.js'

const PURPOSES = ['authentication', 'assertionMethod']
const service = (id) => ({ id, type: 'LinkedDomains', serviceEndpoint: { origins: [`https://${id}.example`] } })

/** Takes each new key from ion-sdk, and remembers it. */
class SharedKeyStore extends SoftwareKeyStore {
  made = []

  async generate() {
    const [, privateJwk] = await IonKey.generateEs256kOperationKeyPair()
    const key = await this.import(privateJwk)
    this.made.push({ keyId: key.id, jwk: toPublicJwk(privateJwk), signer: LocalSigner.create(privateJwk) })
    return key
  }
}

const modelOf = (id, { jwk }) => ({
  id,
  type: 'EcdsaSecp256k1VerificationKey2019',
  publicKeyJwk: jwk,
  purposes: PURPOSES,
})

describe('did:ion against ion-sdk', () => {
  it('makes the same DID and the same four requests', async () => {
    const node = sidetreeNode()
    const keyStore = new SharedKeyStore()
    const options = { ...node.settings, keyStore }

    async function expectLastRequest(expected, { jwk }) {
      const opened = async ({ signedData, ...rest }) => {
        const { header, payload } = await verifyJws(signedData, jwk)
        return { ...rest, header, payload: JSON.parse(Buffer.from(payload)) }
      }
      expect(await opened(node.received.at(-1))).toEqual(await opened(await expected))
      node.anchor()
    }

    let record = await createDid('ion', { ...options, services: [service('a')] })
    const [signing, update, recovery] = keyStore.made
    const document = { publicKeys: [modelOf('key-1', signing)], services: [service('a')] }
    const input = { recoveryKey: recovery.jwk, updateKey: update.jwk, document }
    expect(record.did).toBe(await IonDid.createLongFormDid(input))
    expect(node.received).toEqual([await IonRequest.createCreateRequest(input)])
    node.anchor()

    const didSuffix = record.did.split(':')[2]
    const addKeys = [{ id: 'new', keyId: (await keyStore.generate()).id, relationships: PURPOSES }]
    const publicKeys = [modelOf('new', keyStore.made.at(-1))]
    record = await updateDid(record, { addKeys, addServices: [service('b')] }, options)
    const adding = {
      didSuffix,
      updatePublicKey: update.jwk,
      signer: update.signer,
      nextUpdatePublicKey: keyStore.made.at(-1).jwk,
    }
    await expectLastRequest(
      IonRequest.createUpdateRequest({ ...adding, publicKeysToAdd: publicKeys, servicesToAdd: [service('b')] }),
      update,
    )

    record = await updateDid(record, { removeKeys: ['key-1'], removeServices: ['a'] }, options)
    const [second, third] = keyStore.made.slice(-2)
    const removing = { didSuffix, updatePublicKey: second.jwk, signer: second.signer, nextUpdatePublicKey: third.jwk }
    await expectLastRequest(
      IonRequest.createUpdateRequest({ ...removing, idsOfPublicKeysToRemove: ['key-1'], idsOfServicesToRemove: ['a'] }),
      second,
    )

    record = await recoverIonDid(record, { addKeys, addServices: [service('c')] }, options)
    const [nextUpdate, nextRecovery] = keyStore.made.slice(-2)
    await expectLastRequest(
      IonRequest.createRecoverRequest({
        didSuffix,
        recoveryPublicKey: recovery.jwk,
        signer: recovery.signer,
        nextUpdatePublicKey: nextUpdate.jwk,
        nextRecoveryPublicKey: nextRecovery.jwk,
        document: { publicKeys, services: [service('c')] },
      }),
      recovery,
    )

    await deactivateDid(record, options)
    const { jwk: recoveryPublicKey, signer } = nextRecovery
    await expectLastRequest(IonRequest.createDeactivateRequest({ didSuffix, recoveryPublicKey, signer }), nextRecovery)
  })

  it('resolves its long form offline', async () => {
    const [key] = await IonKey.generateEd25519DidDocumentKeyPair({ id: 'ed', purposes: ['capabilityInvocation'] })
    const [[recoveryKey], [updateKey]] = await Promise.all([0, 1].map(() => IonKey.generateEs256kOperationKeyPair()))
    const did = await IonDid.createLongFormDid({ recoveryKey, updateKey, document: { publicKeys: [key] } })
    expect((await new Resolver().resolve(did)).didDocument).toMatchObject({
      verificationMethod: [{ id: '#ed', controller: did, type: key.type, publicKeyJwk: key.publicKeyJwk }],
      capabilityInvocation: ['#ed'],
    })
  })
})
