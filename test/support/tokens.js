import { createHash } from 'node:crypto'
import { expect } from 'vitest'
import { didKeyIdentity, generateSigner } from '../../src/index.ts'

export const newIdentity = async (alg = 'ES256') => didKeyIdentity(await generateSigner(alg))
export const nowSeconds = () => Math.floor(Date.now() / 1000)
export const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url')
export const decode = (segment) => JSON.parse(Buffer.from(segment, 'base64url'))
export const payloadOf = (token) => decode(token.split('.')[1])
export const sha256 = (text) => createHash('sha256').update(text).digest('base64url')

/** Signs any header and payload, with none of the product's checks in the way. */
export async function forge({ signer, kid }, payload, header = {}) {
  const input = `${encode({ alg: signer.alg, kid, ...header })}.${encode(payload)}`
  return `${input}.${Buffer.from(await signer.sign(Buffer.from(input))).toString('base64url')}`
}

export function expectValid(result) {
  expect(result.errors).toEqual([])
  expect(result.valid).toBe(true)
  return result
}

export function expectInvalid(result, check, code) {
  expect({
    valid: result.valid,
    [check]: result.checks[check],
    codes: result.errors.map((error) => error.code),
  }).toEqual({
    valid: false,
    [check]: 'failed',
    codes: expect.arrayContaining([code]),
  })
  return result
}
