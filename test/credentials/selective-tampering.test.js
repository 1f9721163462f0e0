import { decode, encode, Tagged } from 'cborg'
import fc from 'fast-check'
import { beforeAll, describe, expect, it } from 'vitest'
import { didKeyIdentity } from '../../src/did/index.ts'
import { issue, verify } from '../../src/index.ts'
import { generateSigner } from '../../src/keys/index.ts'
import { certifiedIssuer, createRoot } from '../support/certificates.js'

const RUNS = { numRuns: 100 }
const value = fc.oneof(
  fc.string({ unit: 'grapheme' }),
  fc.integer(),
  fc.boolean(),
  fc.array(fc.integer(), { maxLength: 3 }),
)
const claims = fc.dictionary(
  fc.stringMatching(/^c[a-z]{1,8}$/).map((name) => `${name}_`),
  value,
  { minKeys: 1, maxKeys: 5 },
)
const pick = (list, choice) => list[choice % list.length]
const differs = (left, right) => JSON.stringify(left) !== JSON.stringify(right)

let issuer, holder, options
beforeAll(async () => {
  const root = await createRoot()
  issuer = await certifiedIssuer(root)
  holder = didKeyIdentity(await generateSigner()).id
  options = { trustAnchors: [root.certificate], checkStatus: false }
})

/** `tamper` gives the changed credential. The unchanged one has to verify, so that the change alone is the cause. */
function refusesEvery(format, tamper) {
  const status = { uri: 'https://issuer.example/status', index: 7 }
  const property = fc.asyncProperty(claims, fc.nat(), value, async (claims, choice, replacement) => {
    const credential = await issue({ issuer, format, type: 'Degree', claims, holder, status })
    const original = await verify(credential, options)
    expect(original.valid).toBe(true)
    expect(original.claims.Degree ?? original.claims).toMatchObject(claims)
    const result = await verify(tamper(credential, choice, replacement), options)
    expect(result).toMatchObject({ valid: false, checks: { signature: 'failed' } })
    expect(result.errors[0].code).not.toBe('INTERNAL_ERROR')
    expect(result.claims).toEqual({})
  })
  return fc.assert(property, RUNS)
}

describe('any change to an SD-JWT VC is refused', () => {
  function replaceIn(segment, choice, replacement) {
    const content = JSON.parse(Buffer.from(segment, 'base64url'))
    const key = pick(Object.keys(content), choice)
    fc.pre(differs(content[key], replacement))
    content[key] = replacement
    return Buffer.from(JSON.stringify(content)).toString('base64url')
  }

  it('in a disclosure', () =>
    refusesEvery('dc+sd-jwt', (credential, choice, replacement) => {
      const disclosure = pick(credential.split('~').slice(1, -1), choice >> 4)
      return credential.replace(disclosure, replaceIn(disclosure, choice, replacement))
    }))

  it('in the signed payload', () =>
    refusesEvery('dc+sd-jwt', (credential, choice, replacement) => {
      const [, payload] = credential.split('.')
      return credential.replace(payload, replaceIn(payload, choice, replacement))
    }))
})

describe('any change to an mdoc is refused', () => {
  const tags = Object.fromEntries([0, 24].map((tag) => [tag, (content) => new Tagged(tag, content())]))
  const unpack = (bytes) => decode(bytes, { useMaps: true, tags })
  const pack = (structure) => encode(structure, { mapSorter: undefined })
  const placesIn = (map) =>
    [...map].flatMap(([key, member]) => (member instanceof Map ? placesIn(member) : [[map, key]]))

  function replaceIn(embedded, choice, replacement) {
    const content = unpack(embedded.value)
    expect([...pack(content)]).toEqual([...embedded.value])
    const [map, key] = pick(placesIn(content), choice)
    fc.pre(differs(map.get(key), replacement))
    map.set(key, replacement)
    return new Tagged(24, pack(content))
  }

  it('in an element', () =>
    refusesEvery('mso_mdoc', (credential, choice, replacement) => {
      const structure = unpack(Buffer.from(credential, 'base64url'))
      const items = structure.get('nameSpaces').get('Degree')
      const index = (choice >> 4) % items.length
      items[index] = replaceIn(items[index], choice, replacement)
      return pack(structure)
    }))

  it('in the mobile security object', () =>
    refusesEvery('mso_mdoc', (credential, choice, replacement) => {
      const structure = unpack(Buffer.from(credential, 'base64url'))
      const issuerAuth = structure.get('issuerAuth')
      issuerAuth[2] = pack(replaceIn(unpack(issuerAuth[2]), choice, replacement))
      return pack(structure)
    }))
})
