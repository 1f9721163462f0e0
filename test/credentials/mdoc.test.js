import { decode, encode, Tagged } from 'cborg'
import { beforeAll, describe, expect, it } from 'vitest'
import { keyUriOf } from '../../src/credentials/binding.ts'
import { sessionTranscriptOf } from '../../src/credentials/formats/mdoc/device-auth.ts'
import { didKeyIdentity } from '../../src/did/index.ts'
import { issue, present, verify } from '../../src/index.ts'
import { generateSigner } from '../../src/keys/index.ts'
import { certifiedIssuer, createRoot, inDays } from '../support/certificates.js'

const MDL = 'org.iso.18013.5.1.mDL'
const NS = 'org.iso.18013.5.1'
const CLAIMS = { family_name: 'Lovelace', birth_date: '1815-12-10', age_over_18: true, issuing_country: 'DE' }
const SESSION = { audience: 'x509_san_dns:verifier.example', nonce: 'n-1', responseUri: 'https://verifier.example/r' }

let root, issuer, holder, mdoc, trustAnchors
const issueMdoc = (changes) =>
  issue({ issuer, format: 'mso_mdoc', type: MDL, claims: CLAIMS, holder: holder.id, ...changes })
const codesOf = async (input, options) => (await verify(input, options)).errors.map(({ code }) => code)

const asItWas = (tag) => [tag, (content) => new Tagged(tag, content())]
const unpack = (text) =>
  decode(Buffer.from(text, 'base64url'), { useMaps: true, tags: Object.fromEntries([0, 24, 1004].map(asItWas)) })
function rewritten(text, change) {
  const structure = unpack(text)
  change(structure)
  return encode(structure)
}

beforeAll(async () => {
  root = await createRoot()
  issuer = await certifiedIssuer(root)
  holder = didKeyIdentity(await generateSigner())
  mdoc = await issueMdoc()
  trustAnchors = [root.certificate]
})

describe('an issued mdoc', () => {
  it('verifies, with its claims by name space', async () => {
    const result = await verify(mdoc, { trustAnchors })
    expect(result).toMatchObject({ valid: true, format: 'mso_mdoc', issuer: issuer.id, types: [MDL] })
    expect(result.claims).toEqual({ [NS]: CLAIMS })
    expect(result.holder).toBe(keyUriOf(holder.signer.publicJwk))
  })

  it.each(['ES384', 'ES512', 'EdDSA'])('works with %s for issuer and holder', async (alg) => {
    const own = didKeyIdentity(await generateSigner(alg))
    const credential = await issueMdoc({ issuer: await certifiedIssuer(root, { alg }), holder: own.kid })
    expect(await codesOf(await present(credential, { ...SESSION, holder: own }), { ...SESSION, trustAnchors })).toEqual(
      [],
    )
  })

  it('needs no certificate from an issuer with a DID', async () => {
    const own = didKeyIdentity(await generateSigner())
    const result = await verify(await issueMdoc({ issuer: own }), { trustedIssuers: [own.id] })
    expect(result).toMatchObject({ valid: true, issuer: own.id })
  })

  it('writes dates and portraits in their CBOR types, and takes more name spaces', async () => {
    const namespaces = { 'org.example': { seen: new Date(0), code: Uint8Array.of(1, 2) } }
    const credential = await issueMdoc({ claims: { birth_date: '1815-12-10', portrait: '_9g' }, namespaces })
    const values = unpack(credential)
      .get('nameSpaces')
      .get(NS)
      .map(({ value }) => unpack(value).get('elementValue'))
    expect(values).toEqual([new Tagged(1004, '1815-12-10'), Uint8Array.of(0xff, 0xd8)])
    expect((await verify(credential)).claims['org.example']).toEqual({ seen: '1970-01-01T00:00:00Z', code: 'AQI' })
  })

  it('lasts a year, or as long as its certificate', async () => {
    expect(await codesOf(mdoc, { now: inDays(364) })).toEqual([])
    expect(await codesOf(mdoc, { now: inDays(366) })).toEqual(['EXPIRED'])
    const brief = await issueMdoc({ issuer: await certifiedIssuer(root, { validUntil: inDays(5) }) })
    expect(await codesOf(brief, { now: inDays(6) })).toEqual(['EXPIRED'])
    expect(await codesOf(await issueMdoc({ validFrom: inDays(1) }))).toEqual(['NOT_YET_VALID'])
  })

  it.each([
    ['needs a holder', () => ({ holder: undefined })],
    ['one type', () => ({ type: ['a', 'b'] })],
    ['1 to 4096 claims', () => ({ claims: {} })],
    ['issuing_country', () => ({ claims: { issuing_country: 'FR' } })],
    ['birth_date', () => ({ claims: { birth_date: '2023-02-30' } })],
    ['later than the time of issue', () => ({ validUntil: inDays(-1) })],
    ['certificate is valid', () => ({ now: inDays(-5) })],
    ['that of its key', () => ({ issuer: { ...issuer, signer: holder.signer } })],
    ['must have certificates', () => ({ issuer: { ...issuer, certificates: undefined } })],
  ])('is refused with "%s"', async (message, changes) => {
    await expect(issueMdoc(changes())).rejects.toThrow(message)
  })

  it('is not trusted from a certificate made for something else', async () => {
    const credential = await issueMdoc({ issuer: await certifiedIssuer(root, { purposes: ['1.0.18013.5.1.6'] }) })
    expect((await verify(credential, { trustAnchors })).errors[0].message).toContain('extended key usages')
  })
})

describe('a DeviceResponse', () => {
  const presented = (changes) => present(mdoc, { ...SESSION, holder, disclose: [[NS, 'age_over_18']], ...changes })
  const changedDocument = async (change) =>
    rewritten(await presented(), (response) => change(response.get('documents')[0]))

  it('shows only what is disclosed', async () => {
    const response = await presented()
    const result = await verify(response, { ...SESSION, trustAnchors })
    expect(result).toMatchObject({ valid: true, checks: { holderBinding: 'passed' } })
    expect(result.claims).toEqual({ [NS]: { age_over_18: true } })
    expect(Buffer.from(response, 'base64url').includes('Lovelace')).toBe(false)
    const empty = await verify(await presented({ disclose: [] }), SESSION)
    expect([empty.valid, empty.claims]).toEqual([true, {}])
  })

  it('holds for one session only', async () => {
    const others = [
      { audience: 'x509_san_dns:other.example' },
      { nonce: 'n-2' },
      { nonce: undefined },
      { responseUri: 'https://other.example/r' },
      { encryptionKey: holder.signer.publicJwk },
      { transactionData: ['e30'] },
    ]
    const response = await presented()
    for (const other of others)
      expect(await codesOf(response, { ...SESSION, ...other })).toEqual(['HOLDER_BINDING_FAILED'])
    expect(await codesOf(mdoc, SESSION)).toEqual(['HOLDER_BINDING_FAILED'])
    expect((await verify(response)).checks.holderBinding).toBe('skipped')
  })

  it('is bound to an origin over the Digital Credentials API', async () => {
    const session = { audience: 'origin:https://verifier.example', nonce: 'n', encryptionKey: issuer.signer.publicJwk }
    const response = await presented(session)
    expect(await codesOf(response, session)).toEqual([])
    expect(await codesOf(response, { ...session, audience: 'origin:https://other.example' })).toEqual([
      'HOLDER_BINDING_FAILED',
    ])
  })

  it.each([
    ['x509_san_dns:example.com', '048bc053c00442af9b8eed494cefdd9d95240d254b046b11b68013722aad38ac'],
    ['origin:https://example.com', 'fbece366f4212f9762c74cfdbf83b8c69e371d5d68cea09cb4c48ca6daab761a'],
  ])('has the handover hash of the OpenID4VP example for %s', (audience, hash) => {
    const [x, y] = ['DxiH5Q4Yx3UrukE2lWCErq8N8bqC9CHLLrAwLz5BmE0', 'XtLM4-3h5o3HUH0MHVJV0kyq0iBlrBwlh8qEDMZ4-Pc']
    const transcript = sessionTranscriptOf({
      audience,
      nonce: 'exc7gBkxjx1rdc9udRrveKvSsJIq80avlXeLHhGwqtA',
      responseUri: 'https://example.com/response',
      encryptionKey: { kty: 'EC', crv: 'P-256', x, y },
    })
    expect(Buffer.from(transcript).toString('hex')).toMatch(new RegExp(`^83f6f682.+5820${hash}$`))
  })

  it('cannot be made by another holder, for a missing claim, or twice', async () => {
    await expect(presented({ holder: issuer })).rejects.toMatchObject({ code: 'HOLDER_BINDING_FAILED' })
    await expect(presented({ disclose: [['age_over_18']] })).rejects.toMatchObject({ code: 'NOT_FOUND' })
    await expect(presented({ transactionData: ['e30'] })).rejects.toMatchObject({ code: 'UNSUPPORTED' })
    await expect(present(await presented(), { ...SESSION, holder })).rejects.toMatchObject({ code: 'WRONG_TYPE' })
  })

  it('is refused with another docType, or with a stolen document', async () => {
    expect(await codesOf(await changedDocument((one) => one.set('docType', 'other')), SESSION)).toEqual([
      'INVALID_CREDENTIAL',
    ])
    const stolen = unpack(await issueMdoc({ holder: issuer.signer.publicJwk }))
    expect(await codesOf(await changedDocument((one) => one.set('issuerSigned', stolen)), SESSION)).toEqual([
      'HOLDER_BINDING_FAILED',
    ])
  })

  it('is refused with a second document, an error status or another version', async () => {
    expect(
      await codesOf(
        rewritten(await presented(), (all) => all.set('version', '2.0')),
        SESSION,
      ),
    ).toEqual(['INVALID_CREDENTIAL'])
    const twice = rewritten(await presented(), (all) => all.get('documents').push(all.get('documents')[0]))
    expect(await codesOf(twice, SESSION)).toEqual(['INVALID_CREDENTIAL'])
    expect(
      await codesOf(
        rewritten(await presented(), (all) => all.set('status', 10)),
        SESSION,
      ),
    ).toEqual(['INVALID_CREDENTIAL'])
  })
})

describe('a damaged mdoc', () => {
  const items = (structure) => structure.get('nameSpaces').get(NS)

  it.each([
    ['a repeated element', 'INVALID_DISCLOSURE', (all) => items(all).push(items(all)[0])],
    [
      'an element in another name space',
      'INVALID_DISCLOSURE',
      (all) => all.get('nameSpaces').set('other', [items(all).pop()]),
    ],
    ['no certificate', 'INVALID_CREDENTIAL', (all) => all.get('issuerAuth')[1].clear()],
    [
      'another certificate',
      'INVALID_SIGNATURE',
      (all) => all.get('issuerAuth')[1].set(33, Buffer.from(root.certificate, 'base64')),
    ],
    [
      'a MAC algorithm',
      'UNSUPPORTED_ALGORITHM',
      (all) => all.get('issuerAuth').splice(0, 1, encode(new Map([[1, 5]]))),
    ],
    ['no payload', 'INVALID_CREDENTIAL', (all) => all.get('issuerAuth').splice(2, 1, null)],
    ['a shared-value tag', 'MALFORMED', (all) => all.set('nameSpaces', new Tagged(28, all.get('nameSpaces')))],
  ])('is refused with %s', async (_, code, change) => {
    expect(await codesOf(rewritten(mdoc, () => {}))).toEqual([])
    expect(await codesOf(rewritten(mdoc, change))).toEqual([code])
  })

  it('is refused when cut short or followed by more', async () => {
    const bytes = Buffer.from(mdoc, 'base64url')
    expect(await codesOf(bytes.subarray(0, -1))).toEqual(['MALFORMED'])
    expect(await codesOf(Buffer.concat([bytes, Buffer.of(0)]))).toEqual(['MALFORMED'])
  })
})
