import { gzipSync } from 'node:zlib'
import { beforeAll, describe, expect, it } from 'vitest'
import { envelop, signCredentialJwt, signCwtStatusList, signTokenStatusList } from '../../src/credentials/index.ts'
import { issue, verify } from '../../src/index.ts'
import { createCertificate } from '../../src/keys/x509/index.ts'
import { fakeWeb } from '../support/http.js'
import { expectInvalid, expectValid, newIdentity } from '../support/tokens.js'

const uri = 'https://i.example/status/1'
/** Only the entry at index 0 is set. */
const packed = (length) => gzipSync(Buffer.concat([Buffer.of(0x80), Buffer.alloc(length - 1)]))
let issuer
beforeAll(async () => {
  issuer = await newIdentity()
})

const withStatus = (entry) =>
  signCredentialJwt(
    {
      '@context': ['https://www.w3.org/2018/credentials/v1'],
      type: ['VerifiableCredential'],
      issuer: issuer.id,
      issuanceDate: '2020-01-01T00:00:00Z',
      credentialSubject: { name: 'Ada' },
      credentialStatus: { id: `${uri}#entry`, ...entry },
    },
    issuer,
  )
const check = async (credential, list, options) =>
  verify(await credential, { fetch: fakeWeb({ [uri]: await list }), ...options })
const entry2021 = (index) => ({ statusListCredential: uri, statusListIndex: String(index) })

describe.each([
  ['StatusList2021Entry', 'StatusList2021Credential', 'suspension', entry2021, 'SUSPENDED'],
  ['StatusList2021Entry', 'StatusList2021Credential', 'revocation', entry2021, 'REVOKED'],
  ['RevocationList2021Status', 'StatusList2021Credential', undefined, entry2021, 'REVOKED'],
  [
    'RevocationList2020Status',
    'RevocationList2020Credential',
    undefined,
    (index) => ({ revocationListCredential: uri, revocationListIndex: String(index) }),
    'REVOKED',
  ],
])('%s in a %s for %s', (type, listType, statusPurpose, entryAt, code) => {
  const credentialAt = (index) => withStatus({ type, statusPurpose, ...entryAt(index) })
  const list = (encoding, more) => {
    const claims = { statusPurpose, encodedList: packed(12_500).toString(encoding) }
    return issue({ issuer, format: 'jwt_vc_json', id: uri, type: listType, claims, ...more })
  }

  it.each(['base64url', 'base64'])('is read from %s', async (encoding) => {
    expectInvalid(await check(credentialAt(0), list(encoding)), 'status', code)
    expect(expectValid(await check(credentialAt(7), list(encoding))).checks.status).toBe('passed')
  })

  it('fails on a list of another issuer or kind', async () => {
    for (const more of [{ issuer: await newIdentity() }, { type: 'Degree' }]) {
      expectInvalid(await check(credentialAt(7), list('base64url', more)), 'status', 'STATUS_UNAVAILABLE')
    }
  })
})

describe.each([
  ['vc+jwt', (list) => list],
  ['vc+jwt', envelop],
  ['ldp_vc', (list) => list],
  ['vc+sd-jwt', (list) => list],
  ['vc+cose', (list) => () => new Response(Buffer.from(list, 'base64'))],
])('a Bitstring Status List as %s', (format, serve) => {
  it('is read, if its issuer signed it', async () => {
    const claims = { statusPurpose: 'revocation', encodedList: `u${packed(16_384).toString('base64url')}` }
    const list = async (by) => serve(await issue({ issuer: by, format, type: 'BitstringStatusListCredential', claims }))
    const credentialAt = (index) =>
      withStatus({ type: 'BitstringStatusListEntry', statusPurpose: 'revocation', ...entry2021(index) })
    expectInvalid(await check(credentialAt(0), list(issuer)), 'status', 'REVOKED')
    expectValid(await check(credentialAt(1), list(issuer)))
    const forger = { ...issuer, signer: (await newIdentity()).signer }
    expectInvalid(await check(credentialAt(1), list(forger)), 'status', 'STATUS_UNAVAILABLE')
  })
})

describe.each([
  ['JWT', signTokenStatusList],
  ['CWT', signCwtStatusList],
])('a Token Status List as a %s', (_, sign) => {
  const list = async (by, more) => {
    const token = await sign({ uri, issuer: by, size: 8, revoked: [0], suspended: [1], ...more })
    return () => new Response(token)
  }
  const credentialAt = (index, by = issuer) => issue({ issuer: by, type: 'T', claims: {}, status: { uri, index } })

  it('revokes and suspends', async () => {
    expectInvalid(await check(credentialAt(0), list(issuer)), 'status', 'REVOKED')
    expectInvalid(await check(credentialAt(1), list(issuer)), 'status', 'SUSPENDED')
    expectValid(await check(credentialAt(2), list(issuer)))
  })

  it('fails when it is forged, lapsed or for another URL', async () => {
    const forger = { ...issuer, signer: (await newIdentity()).signer }
    for (const bad of [list(forger), list(issuer, { validUntil: new Date(0) }), list(issuer, { uri: `${uri}0` })]) {
      expectInvalid(await check(credentialAt(2), bad), 'status', 'STATUS_UNAVAILABLE')
    }
  })

  it('carries the certificate of an issuer that has no DID', async () => {
    const [validUntil, id, { signer: authority }] = [new Date('2999'), 'https://i.example', await newIdentity()]
    const root = await createCertificate({ subject: { CN: 'Root' }, isAuthority: true, validUntil }, authority)
    const certified = async (isSelfSigned) => {
      const { signer } = await newIdentity()
      const content = { subject: { CN: 'Signer' }, uris: [id], key: signer.publicJwk, validUntil }
      const leaf = isSelfSigned
        ? createCertificate(content, signer)
        : createCertificate({ ...content, issuer: root }, authority)
      return { id, signer, certificates: [await leaf] }
    }
    const [by, options] = [await certified(), { trustAnchors: [root] }]
    expectInvalid(await check(credentialAt(0, by), list(by), options), 'status', 'REVOKED')
    expectValid(await check(credentialAt(2, by), list(by), options))
    expectInvalid(
      await check(credentialAt(2, by), list(await certified(true)), options),
      'status',
      'STATUS_UNAVAILABLE',
    )
  })
})
