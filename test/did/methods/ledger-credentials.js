import { expect } from 'vitest'
import { identityOf, Resolver } from '../../../src/did/index.ts'
import { issue, verify } from '../../../src/index.ts'

/** Issues a credential under a DID record and gives a function that verifies it afresh. */
export async function credentialUnder(record, keyStore, settings, kid) {
  const issuer = await identityOf(record, keyStore, { kid })
  const credential = await issue({ issuer, format: 'jwt_vc_json', type: 'Degree', claims: { degree: 'Physics' } })
  return () => verify(credential, { resolver: new Resolver(settings), trustedIssuers: [record.did] })
}

export async function expectValid(check) {
  const { valid, errors } = await check()
  expect(errors).toEqual([])
  expect(valid).toBe(true)
}

export async function expectInvalid(check, code) {
  const { valid, errors } = await check()
  expect(errors.map((error) => error.code)).toContain(code)
  expect(valid).toBe(false)
}

/** The error code and message of a resolution that has to fail. */
export async function failureOf(did, options) {
  const { didDocument, didResolutionMetadata } = await new Resolver().resolve(did, options)
  expect(didDocument).toBeNull()
  return `${didResolutionMetadata.error}: ${didResolutionMetadata.message}`
}
