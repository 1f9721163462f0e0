import { hkdfSync } from 'node:crypto'
import { describe, expect, it } from 'vitest'
import { createSigner, derivePairwiseKey } from '../../src/keys/index.ts'
import { refusal } from '../support/errors.js'
import { MESSAGE, memberOf, nodeVerifies, ORDERS, toNumber } from './fixtures.js'

const seed = Uint8Array.from({ length: 32 }, (_, index) => index)
const options = { seed, persona: 'did:example:alice', peer: 'did:example:bob' }

describe('pairwise keys', () => {
  it("gives the check values of Microsoft's SDK, and a usable RSA key although it is one bit short", async () => {
    expect((await derivePairwiseKey('secp256k1', options)).x).toBe('tqyK7OC6ed4p2gF3Y49ie9GjgQk5ry3kuBKCPHyldG4')
    const signer = createSigner(await derivePairwiseKey('RSA', options), 'RS256')
    expect(signer.publicJwk.n).toMatch(/^fAPwJZ03qBAs_LyY8ghVmhDZ/)
    expect(nodeVerifies('RS256', signer.publicJwk, MESSAGE, await signer.sign(MESSAGE))).toBe(true)
  })

  it.each(['Ed25519', 'X25519', 'P-256'])('derives %s as the manual says', async (type) => {
    const info = [type, options.persona, options.peer].map(
      (field) => `\0\0\0${String.fromCharCode(field.length)}${field}`,
    )
    const output = toNumber(
      hkdfSync('sha512', seed, 'autonym pairwise key v1', info.join(''), type === 'P-256' ? 48 : 32),
    )
    const secret = toNumber(memberOf(await derivePairwiseKey(type, options), 'd'))
    expect(secret).toBe(type === 'P-256' ? (output % (ORDERS.ES256 - 1n)) + 1n : output)
  })

  it('gives another key for any other type, seed, persona or peer', async () => {
    const changes = [
      {},
      { seed: seed.toReversed() },
      { persona: 'ab', peer: 'c' },
      { persona: 'a', peer: 'bc' },
      { persona: 'c', peer: 'ab' },
    ]
    const types = ['Ed25519', 'X25519', 'P-256', 'secp256k1']
    const keys = await Promise.all(
      types.flatMap((type) => changes.map((change) => derivePairwiseKey(type, { ...options, ...change }))),
    )
    expect(new Set(keys.map(({ d }) => d)).size).toBe(20)
  })

  it('refuses a short seed, a missing party, a weak size and an unknown type', async () => {
    for (const change of [
      { seed: seed.slice(0, 15) },
      { seed: 'a long secret in text' },
      { peer: '' },
      { peer: '\ud800' },
      { persona: undefined },
      { modulusLength: 1024 },
    ]) {
      await refusal(derivePairwiseKey('RSA', { ...options, ...change }), 'INVALID_ARGUMENT')
    }
    await refusal(derivePairwiseKey('P-384', options), 'INVALID_ARGUMENT')
  })
})
