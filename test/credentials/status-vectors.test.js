import { expect, it } from 'vitest'
import { bitstringEntry, inflateBitstring, readBitstringEntry } from '../../src/credentials/status/bitstring-list.ts'
import { inflateTokenList, readTokenListEntry } from '../../src/credentials/status/token-list.ts'
import { verify } from '../../src/index.ts'
import { fakeWeb } from '../support/http.js'
import { expectInvalid, expectValid, forge, newIdentity, payloadOf } from '../support/tokens.js'
import { describeVectors, vectorFiles, vectorJson } from '../support/vectors.js'

describeVectors('token-status-list', () => {
  it.each(vectorJson('token-status-list', 'lists.json'))(
    '$size entries of $json.bits bits',
    async ({ size, statuses, json }) => {
      const { bytes, bits } = await inflateTokenList(json)
      expect((bytes.length * 8) / bits).toBe(size)
      const set = {}
      for (let index = 0; index < size; index++) {
        const value = readTokenListEntry(bytes, bits, index)
        if (value !== 0) set[index] = value
      }
      expect(set).toEqual(Object.fromEntries(Object.entries(statuses).filter(([, value]) => value !== 0)))
    },
  )

  it('the signed JWT', async () => {
    const { publicKey, statusListJwt } = vectorJson('token-status-list', 'tokens.json')
    const { iss, sub: uri } = payloadOf(statusListJwt)
    const { signer } = await newIdentity()
    const options = { trustedKeys: [publicKey, signer.publicJwk], fetch: fakeWeb({ [uri]: statusListJwt }) }
    const tokenAt = (idx) => forge({ signer }, { iss, status: { status_list: { idx, uri } } })
    expectInvalid(await verify(await tokenAt(0), options), 'status', 'REVOKED')
    expect(expectValid(await verify(await tokenAt(1), options)).checks.status).toBe('passed')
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
