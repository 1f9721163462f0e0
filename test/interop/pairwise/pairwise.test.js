import { createHash } from 'node:crypto'
import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { expect, it, vi } from 'vitest'
import { derivePairwiseKey } from '../../../src/keys/index.ts'
import { memberOf, toNumber } from '../../keys/fixtures.js'
import { describeIf } from '../../support/requirements.js'

const sdk = (part) => createRequire(import.meta.url)(`verifiablecredentials-crypto-sdk-typescript-${part}`)

async function deriveWithSdk(algorithm, { seed, persona, peer }) {
  const { CryptoFactory, SubtleCryptoExtension, SubtleCryptoNode } = sdk('plugin')
  const { KeyReference, KeyStoreInMemory } = sdk('keystore')
  const keyStore = new KeyStoreInMemory()
  const log = vi.spyOn(console, 'log').mockImplementation(() => {})
  await keyStore.save(new KeyReference('seed'), new (sdk('keys').OctKey)(seed.toString('base64url')))
  log.mockRestore()
  const subtle = new SubtleCryptoExtension(new CryptoFactory(keyStore, new SubtleCryptoNode().getSubtleCrypto()))
  return subtle.generatePairwiseKey({ ...algorithm, hash: { name: 'SHA-256' } }, 'seed', persona, peer)
}

const inputs = (index) => ({
  seed: createHash('sha512')
    .update(`${index}`)
    .digest()
    .subarray(0, 16 + 4 * index),
  persona: `did:example:zoë-${index}`,
  peer: `https://peer-${index}.example`,
})
const numbersOf = (jwk, members) => members.map((member) => toNumber(memberOf(jwk, member)))

const describeWithSdk = describeIf(
  existsSync(join(import.meta.dirname, 'node_modules')),
  'the packages of test/interop/pairwise',
)

describeWithSdk("pairwise keys and Microsoft's SDK", () => {
  it.each([0, 1, 2, 3, 4, 5, 6, 7, 8, 9])('gives the same secp256k1 key %i', async (index) => {
    const theirs = await deriveWithSdk({ name: 'ECDSA', namedCurve: 'secp256k1' }, inputs(index))
    const members = ['d', 'x', 'y']
    expect(numbersOf(await derivePairwiseKey('secp256k1', inputs(index)), members)).toEqual(numbersOf(theirs, members))
  })

  // One key only: the SDK searches for its primes in script, which takes seconds.
  it('gives the same RSA key', async () => {
    const theirs = await deriveWithSdk({ name: 'RSASSA-PKCS1-v1_5', modulusLength: 2048 }, inputs(4))
    expect({ ...theirs }).toMatchObject(await derivePairwiseKey('RSA', inputs(4)))
  })
})
