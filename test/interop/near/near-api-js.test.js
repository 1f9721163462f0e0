import nearApi from 'near-api-js'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { Resolver } from '../../../src/did/index.ts'
import { nearNode, REGISTRY } from '../../did/methods/near/near-node.js'

describe('did:near against near-api-js, both on a stand-in node', () => {
  let node
  let near
  beforeAll(async () => {
    node = await nearNode()
    near = await nearApi.connect({
      networkId: 'testnet',
      nodeUrl: node.url,
      keyStore: new nearApi.keyStores.InMemoryKeyStore(),
    })
  })
  afterAll(() => node.close())

  const publicKey = (curve) => nearApi.KeyPair.fromRandom(curve).getPublicKey()

  /** Resolves, and checks that our query is the one that the official client sent just before. */
  async function methodsOf(did) {
    const { didDocument } = await new Resolver(node.settings()).lookUp(did)
    const [theirs, ours] = node.queries.slice(-2)
    expect(ours).toEqual({ ...theirs, finality: 'final' })
    return didDocument.verificationMethod
  }

  it('asks for access keys alike, and reads the keys that it writes', async () => {
    const [ed25519, secp256k1] = [publicKey('ed25519'), publicKey('secp256k1')]
    node.accounts.set('alice.testnet', { [ed25519]: 'FullAccess', [secp256k1]: 'FullAccess' })
    const listed = await (await near.account('alice.testnet')).getAccessKeys()
    const [first, second] = await methodsOf('did:near:alice.testnet')
    expect(`ed25519:${first.publicKeyBase58}`).toBe(listed[0].public_key)
    const { x, y } = second.publicKeyJwk
    expect(Buffer.concat([x, y].map((part) => Buffer.from(part, 'base64url')))).toEqual(Buffer.from(secp256k1.data))
  })

  it('calls the registry alike', async () => {
    const [identity, owner] = [0, 1].map(() => String(publicKey('ed25519')).replace('ed25519:', 'did:near:'))
    node.owners.set(identity, owner)
    const account = await near.account(REGISTRY)
    const answer = await account.viewFunction({
      contractId: REGISTRY,
      methodName: 'identity_owner',
      args: { identity },
    })
    expect(`did:near:${(await methodsOf(identity))[0].publicKeyBase58}`).toBe(answer)
  })
})
