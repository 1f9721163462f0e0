import { expect, it } from 'vitest'
import { decodeCborMap } from '../../src/credentials/cose/sign1.ts'
import { inflateBitstring, readBitstringEntry } from '../../src/credentials/status/bitstring-list.ts'
import { bitstringEntry } from '../../src/credentials/status/entries.ts'
import { inflateTokenList, readTokenListEntry } from '../../src/credentials/status/token-list.ts'
import { verify } from '../../src/index.ts'
import { fakeWeb } from '../support/http.js'
import { expectInvalid, expectValid, forge, newIdentity, payloadOf } from '../support/tokens.js'
import { describeVectors, vectorFiles, vectorJson } from '../support/vectors.js'

describeVectors('token-status-list', () => {
  it.each(vectorJson('token-status-list', 'lists.json'))(
    '$size entries of $json.bits bits',
    async ({ size, statuses, json, cborHex }) => {
      const cbor = decodeCborMap(Buffer.from(cborHex, 'hex'), 'the list')
      const fromCbor = await inflateTokenList({
        bits: cbor.get('bits'),
        lst: Buffer.from(cbor.get('lst')).toString('base64url'),
      })
      const { bytes, bits } = await inflateTokenList(json)
      expect([fromCbor.bits, Buffer.compare(fromCbor.bytes, bytes)]).toEqual([bits, 0])
      expect((bytes.length * 8) / bits).toBe(size)
      const set = {}
      for (let index = 0; index < size; index++) {
        const value = readTokenListEntry(bytes, bits, index)
        if (value !== 0) set[index] = value
      }
      expect(set).toEqual(Object.fromEntries(Object.entries(statuses).filter(([, value]) => value !== 0)))
    },
  )

  const { publicKey, statusListJwt, statusListCwtHex, referencedTokenCwtHex } = vectorJson(
    'token-status-list',
    'tokens.json',
  )
  const { iss, sub: uri } = payloadOf(statusListJwt)
  const cwtList = () => new Response(Buffer.from(statusListCwtHex, 'hex'))

  it.each([
    ['the list as a JWT', statusListJwt],
    ['the list as a CWT', cwtList],
  ])('%s', async (_, list) => {
    const { signer } = await newIdentity()
    const options = { trustedKeys: [publicKey, signer.publicJwk], fetch: fakeWeb({ [uri]: list }) }
    const tokenAt = (idx) => forge({ signer }, { iss, status: { status_list: { idx, uri } } })
    expectInvalid(await verify(await tokenAt(0), options), 'status', 'REVOKED')
    expect(expectValid(await verify(await tokenAt(1), options)).checks.status).toBe('passed')
  })

  it('the referenced token as a CWT', async () => {
    const options = { trustedKeys: [publicKey], fetch: fakeWeb({ [uri]: cwtList }) }
    const result = expectInvalid(await verify(Buffer.from(referencedTokenCwtHex, 'hex'), options), 'status', 'REVOKED')
    expect(result).toMatchObject({
      format: 'cwt',
      issuer: iss,
      claims: { sub: '12345' },
      checks: { signature: 'passed' },
    })
  })
})

describeVectors('bitstring-status-list', () => {
  const read = (name) => vectorJson('bitstring-status-list', name)

  it.each(vectorFiles('bitstring-status-list'))('%s', async (name) => {
    const { credentialSubject, credentialStatus } = read(name)
    if (!credentialStatus)
      return expect([...(await inflateBitstring(credentialSubject.encodedList))]).toEqual(Array(16_384).fill(0))
    const list = read('a-status-list-verifiable-credential.json')
    const [entry] = [credentialStatus].flat().map(bitstringEntry)
    expect(entry).toEqual({ uri: list.id, index: 94_567, purpose: 'revocation', bits: 1 })
    expect(readBitstringEntry(await inflateBitstring(list.credentialSubject.encodedList), 1, entry.index)).toBe(0)
  })
})
