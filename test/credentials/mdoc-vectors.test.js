import { expect, it } from 'vitest'
import { readUnverified } from '../../src/credentials/read.ts'
import { verify } from '../../src/index.ts'
import { createRoot } from '../support/certificates.js'
import { describeVectors, vectorText } from '../support/vectors.js'

describeVectors('mdoc', () => {
  const hex = () => vectorText('mdoc', 'issuer_signed.hex')
  const bytes = () => Buffer.from(hex().trim(), 'hex')
  const now = new Date('2021-01-01T00:00:00Z')

  it.each([
    ['hex', hex],
    ['bytes', bytes],
    ['base64url', () => bytes().toString('base64url')],
  ])('issuer_signed verifies as %s', async (_, input) => {
    const result = await verify(input(), { now })
    expect(result).toMatchObject({ valid: true, format: 'mso_mdoc', types: ['org.iso.18013.5.1.mDL'] })
    expect(result.issuer).toMatch(/^urn:ietf:params:oauth:jwk-thumbprint:/)
    const claims = result.claims['org.iso.18013.5.1']
    expect(Object.keys(claims)).toHaveLength(6)
    expect(claims).toMatchObject({ family_name: 'Doe', document_number: '123456789', issue_date: '2019-10-20' })
    expect(Buffer.from(claims.portrait, 'base64url').toString('hex', 0, 2)).toBe('ffd8')
  })

  it('issuer_signed is trusted under its own certificate, and under no other', async () => {
    const { certificates } = await readUnverified(hex())
    const trusted = await verify(hex(), { now, trustAnchors: certificates })
    expect(trusted).toMatchObject({ valid: true, issuer: 'C=US,CN=utopia ds', checks: { trust: 'passed' } })
    const other = await verify(hex(), { now, trustAnchors: [(await createRoot()).certificate] })
    expect(other.errors).toMatchObject([{ code: 'UNTRUSTED_ISSUER' }])
  })

  it('issuer_signed is refused when changed, early or late', async () => {
    const changed = bytes()
    changed.write('Roe', changed.indexOf('Doe'))
    expect((await verify(changed, { now })).errors).toMatchObject([{ code: 'INVALID_DISCLOSURE' }])
    expect((await verify(hex(), { now: new Date('2020-10-01T13:00:00Z') })).errors).toMatchObject([
      { code: 'NOT_YET_VALID' },
    ])
    expect((await verify(hex())).errors).toMatchObject([{ code: 'EXPIRED' }])
  })

  it.skip('session_establishment: session encryption belongs to NFC and Bluetooth retrieval, which is not offered')
})
