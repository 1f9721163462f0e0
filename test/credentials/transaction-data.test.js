import { createHash } from 'node:crypto'
import { beforeAll, describe, expect, it } from 'vitest'
import { didKeyIdentity } from '../../src/did/index.ts'
import { issue, present, verify } from '../../src/index.ts'
import { decodeJwt } from '../../src/jose/index.ts'
import { generateSigner } from '../../src/keys/index.ts'

const SESSION = { audience: 'https://verifier.example', nonce: 'n-1' }
const entry = (amount, hashes) =>
  Buffer.from(JSON.stringify({ type: 'payment', amount, transaction_data_hashes_alg: hashes })).toString('base64url')

describe('transaction data', () => {
  let holder
  beforeAll(async () => {
    holder = didKeyIdentity(await generateSigner())
  })
  async function approve(transactionData, format) {
    const credential = await issue({ issuer: holder, format, type: 'Card', claims: { tier: 1 }, holder: holder.id })
    return present(credential, { ...SESSION, holder, transactionData })
  }
  const outcome = async (presentation, transactionData) =>
    (await verify(presentation, { ...SESSION, transactionData })).checks.holderBinding

  it.each([
    [undefined, 'sha256', 'sha-256'],
    [['md5', 'sha-384'], 'sha384', 'sha-384'],
  ])('is hashed as it was sent, where it allows %j', async (allowed, hash, stated) => {
    const data = entry(5, allowed)
    const presentation = await approve([data])
    const { payload } = decodeJwt(presentation.split('~').at(-1))
    expect(payload.transaction_data_hashes).toEqual([createHash(hash).update(data).digest('base64url')])
    expect(payload.transaction_data_hashes_alg).toBe(stated)
    expect(await outcome(presentation, [data])).toBe('passed')
  })

  it('has to be approved in full, and alone', async () => {
    const both = await approve([entry(1), entry(2)])
    expect(await outcome(both, [entry(2), entry(1)])).toBe('passed')
    for (const asked of [[entry(1)], [entry(1), entry(3)], []]) expect(await outcome(both, asked)).toBe('failed')
    expect(await outcome(await approve(), [entry(1)])).toBe('failed')
  })

  it('fails where the format or the hash cannot carry it', async () => {
    expect(await outcome(await approve(undefined, 'jwt_vc_json'), [entry(1)])).toBe('failed')
    await expect(approve([entry(1, ['md5'])])).rejects.toMatchObject({ code: 'UNSUPPORTED_ALGORITHM' })
  })
})
