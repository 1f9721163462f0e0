import { gzipSync } from 'node:zlib'
import { describe, expect, it } from 'vitest'
import { addProof, signCredential } from '../../src/credentials/formats/data-integrity/index.ts'
import { signBitstringStatusList, signPresentationJwt, signTokenStatusList } from '../../src/credentials/index.ts'
import { issue, verify } from '../../src/index.ts'
import { certifiedIssuer, createRoot, inDays } from '../support/certificates.js'
import { refusal } from '../support/errors.js'
import { fakeWeb } from '../support/http.js'
import { encode, expectInvalid, expectValid, forge, newIdentity, payloadOf, sha256 } from '../support/tokens.js'

// Where one part of verification hands over to another, and a check could get lost between them.

const [issuer, holder, thief] = await Promise.all([newIdentity(), newIdentity(), newIdentity()])
const session = { audience: 'https://v.example', nonce: 'n' }
const trustedIssuers = [issuer.id]
const content = { issuer, type: 'Degree', claims: { name: 'Ada' }, holder: holder.id }
const uri = 'https://i.example/status/1'
const entryAt = (index) => ({
  id: `${uri}#${index}`,
  type: 'BitstringStatusListEntry',
  statusPurpose: 'revocation',
  statusListIndex: String(index),
  statusListCredential: uri,
})
const fetch = fakeWeb({
  [uri]: await signBitstringStatusList({ uri, issuer, size: 8, purpose: 'revocation', set: [1] }),
})

describe('a presentation', () => {
  it('holds no token that is not a credential, with or without a tilde', async () => {
    const plain = await forge(issuer, { iss: issuer.id }, { typ: 'JWT' })
    const statusList = await signTokenStatusList({ uri, issuer, size: 8, revoked: [] })
    const keyProof = await forge(issuer, { iss: issuer.id, ...session }, { typ: 'openid4vci-proof+jwt' })
    for (const token of [plain, statusList, keyProof].flatMap((one) => [one, `${one}~`])) {
      const result = await verify(await signPresentationJwt([token], thief, session), { ...session, trustedIssuers })
      expect(result).toMatchObject({ valid: false, checks: { signature: 'failed' } })
      expect(['INVALID_CREDENTIAL', 'WRONG_TYPE']).toContain(result.errors[0].code)
    }
  })

  it('has no schema fetched or passed on the word of its holder', async () => {
    const id = 'https://holder.example/schema'
    const web = fakeWeb({ [id]: { type: 'object' } })
    const credential = await issue({ ...content, format: 'jwt_vc_json' })
    const payload = payloadOf(await signPresentationJwt([credential], holder, session))
    payload.vp.credentialSchema = { id, type: 'JsonSchema' }
    const result = expectValid(await verify(await forge(holder, payload), { ...session, trustedIssuers, fetch: web }))
    expect([result.checks.schema, web.requests]).toEqual(['skipped', []])
  })
})

it('takes only the domain of the issuer as the audience of a bare ldp_vc', async () => {
  const { audience } = session
  const { proof, ...document } = await issue({ ...content, format: 'ldp_vc' })
  expectValid(await verify(await signCredential(document, issuer, { domain: audience }), { audience, trustedIssuers }))
  const addressed = await addProof({ ...document, proof }, thief, { proofPurpose: 'assertionMethod', domain: audience })
  expectInvalid(await verify(addressed, { audience, trustedIssuers }), 'holderBinding', 'HOLDER_BINDING_FAILED')
})

describe('credentialStatus', () => {
  it('counts beside vc, where early did-jwt-vc wrote it', async () => {
    const payload = payloadOf(await issue({ ...content, format: 'jwt_vc_json' }))
    const check = async (more) => verify(await forge(issuer, { ...payload, ...more }), { fetch })
    expectInvalid(await check({ credentialStatus: entryAt(1) }), 'status', 'REVOKED')
    const vc = { ...payload.vc, credentialStatus: entryAt(0) }
    for (const active of [{ credentialStatus: entryAt(0) }, { credentialStatus: entryAt(0), vc }]) {
      expect(expectValid(await check(active)).checks.status).toBe('passed')
    }
    expectInvalid(await check({ credentialStatus: entryAt(1), vc }), 'signature', 'INVALID_CREDENTIAL')
  })

  const sdJwtVc = async (claims) =>
    `${await forge(issuer, { iss: issuer.id, vct: 'T', ...claims }, { typ: 'dc+sd-jwt' })}~`

  it('is never left for the holder of an SD-JWT VC to withhold', async () => {
    await refusal(issue({ ...content, claims: { credentialStatus: entryAt(1) } }), 'INVALID_ARGUMENT', /reserved/)
    const disclosure = encode(['salt', 'credentialStatus', entryAt(0)])
    const token = `${await sdJwtVc({ _sd: [sha256(disclosure)] })}${disclosure}~`
    expectInvalid(await verify(token, { fetch }), 'signature', 'INVALID_DISCLOSURE')
  })

  it('is not passed over in an SD-JWT VC that has status too', async () => {
    const other = 'https://i.example/status/2'
    const web = fakeWeb({ [other]: await signTokenStatusList({ uri: other, issuer, size: 8, revoked: [] }) })
    const token = await sdJwtVc({ status: { status_list: { uri: other, idx: 0 } }, credentialStatus: entryAt(1) })
    expectInvalid(await verify(token, { fetch: web }), 'signature', 'INVALID_CREDENTIAL')
    expectInvalid(await verify(await sdJwtVc({ credentialStatus: entryAt(1) }), { fetch }), 'status', 'REVOKED')
  })
})

describe('a cached status list', () => {
  it('does not answer a caller that would refuse its cryptosuite', async () => {
    const encodedList = `u${gzipSync(Buffer.alloc(16_384)).toString('base64url')}`
    const list = {
      '@context': ['https://www.w3.org/ns/credentials/v2'],
      type: ['VerifiableCredential', 'BitstringStatusListCredential'],
      issuer: issuer.id,
      credentialSubject: { type: 'BitstringStatusList', statusPurpose: 'revocation', encodedList, ttl: 300_000 },
    }
    const web = fakeWeb({ [uri]: await signCredential(list, issuer, { cryptosuite: 'ecdsa-jcs-2019' }) })
    const credential = await issue({ ...content, format: 'jwt_vc_json', status: { uri, index: 0 } })
    expectValid(await verify(credential, { fetch: web }))
    const strict = await verify(credential, { fetch: web, cryptosuites: ['eddsa-rdfc-2022'] })
    expectInvalid(strict, 'status', 'STATUS_UNAVAILABLE')
  })

  it("does not answer for a moment at which its signer's certificate has lapsed", async () => {
    const root = await createRoot()
    const [lasting, brief] = [await certifiedIssuer(root), await certifiedIssuer(root, { validUntil: inDays(1) })]
    const list = await signTokenStatusList({ uri, issuer: brief, size: 8, revoked: [], ttlSeconds: 300 })
    const options = { fetch: fakeWeb({ [uri]: list }), trustAnchors: [root.certificate] }
    const credential = await issue({ ...content, issuer: lasting, status: { uri, index: 0 } })
    expectValid(await verify(credential, options))
    expectInvalid(await verify(credential, { ...options, now: inDays(2) }), 'status', 'STATUS_UNAVAILABLE')
  })
})

describe('the options', async () => {
  const credential = await issue({ ...content, issuer: thief })

  it('are not dropped unnoticed where they are inherited, or come from a getter of a class', async () => {
    class Policy {
      get trustedIssuers() {
        return trustedIssuers
      }
    }
    for (const options of [Object.create({ trustedIssuers }), new Policy()]) {
      await refusal(verify(credential, options), 'INVALID_ARGUMENT', /trustedIssuers/)
    }
  })

  it('may be an object of any class', async () => {
    const options = Object.assign(Object.create(null), { trustedIssuers })
    expectInvalid(await verify(credential, options), 'trust', 'UNTRUSTED_ISSUER')
  })

  it.each([0, '', 'false'])('do not take %j for requireHolderBinding', (requireHolderBinding) =>
    refusal(verify(credential, { ...session, requireHolderBinding }), 'INVALID_ARGUMENT'),
  )

  it.each(['trustedIssuers', 'trustedKeys', 'trustAnchors'])('trust nobody with an empty %s', async (name) => {
    expectInvalid(await verify(credential, { [name]: [] }), 'trust', 'UNTRUSTED_ISSUER')
  })
})

it('gives results that share nothing with a cache or with each other', async () => {
  const root = await createRoot()
  const credential = await issue({ ...content, issuer: await certifiedIssuer(root) })
  const options = { trustAnchors: [root.certificate] }
  const first = expectValid(await verify(credential, options))
  const before = structuredClone(first)
  first.authorities.aki.push('x')
  first.types.push('x')
  first.claims.cnf.jwk.x = 'x'
  expect(await verify(credential, options)).toEqual(before)
})
