import { describe, expect, it } from 'vitest'
import { createDid, resolve } from '../../../src/did/index.ts'
import { privateKeyFromHex } from '../../../src/keys/raw.ts'
import { SoftwareKeyStore } from '../../../src/keys/stores/software.ts'
import { refusal } from '../../support/errors.js'
import { describeVectors, vectorFiles, vectorJson } from '../../support/vectors.js'
import { errorOf } from '../support.js'

describeVectors('did-pkh', () => {
  for (const file of vectorFiles('did-pkh')) {
    it(file, async () => {
      const document = vectorJson('did-pkh', file)
      expect((await resolve(document.id)).didDocument).toEqual(document)
    })
  }
})

describe('did:pkh', () => {
  const keyStore = new SoftwareKeyStore()

  it('is created from the Ethereum address of a key', async () => {
    const { id: keyId } = await keyStore.import(privateKeyFromHex('secp256k1', '1'.padStart(64, '0')))
    const { did } = await createDid('pkh', { keyStore, keyId, network: 'eip155:137' })
    expect(did).toBe('did:pkh:eip155:137:0x7E5F4552091A69125d5DfCb7b8C2659029395Bdf')
  })

  it('is not created from a key or on a network that cannot have the account', async () => {
    await refusal(createDid('pkh', { keyStore, alg: 'ES256' }), 'UNSUPPORTED_ALGORITHM')
    await refusal(createDid('pkh', { keyStore, network: 'mainnet' }), 'INVALID_ARGUMENT', /eip155/)
  })

  it.each([
    ['eip155:1', 'INVALID_DID'],
    ['eip155:1:0x1234', 'INVALID_DID'],
    [`eip155:main:0x${'ab'.repeat(20)}`, 'INVALID_DID'],
    [`solana:4sGjMW1sUnHzSxGspuhpqLDx6wiyjNtZ:${'1'.repeat(32)}`, 'INVALID_DID'],
    [`tezos:NetXdQprcVkpaWU:KT1${'a'.repeat(33)}`, 'INVALID_DID'],
    ['other:1:abc', 'FEATURE_NOT_SUPPORTED'],
  ])('refuses %s', async (id, code) => expect(await errorOf(`did:pkh:${id}`)).toBe(code))
})
