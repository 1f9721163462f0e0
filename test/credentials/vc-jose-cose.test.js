import { decode, encode } from 'cborg'
import fc from 'fast-check'
import { beforeAll, describe, expect, it } from 'vitest'
import { envelop, secureDocument, signBitstringStatusList, signPresentationJwt } from '../../src/credentials/index.ts'
import { issue, present, verify } from '../../src/index.ts'
import { credentialTypesSchema } from '../../src/issuer/credential-types.ts'
import { refusal } from '../support/errors.js'
import { fakeWeb } from '../support/http.js'
import * as tokens from '../support/tokens.js'

const { expectInvalid, expectValid, forge, newIdentity, nowSeconds } = tokens
const V2 = 'https://www.w3.org/ns/credentials/v2'
const challenge = { audience: 'https://shop.example', nonce: 'n-1' }
const claims = { name: 'Ada', address: { city: 'London' } }
let issuer, holder, stranger
beforeAll(async () => {
  ;[issuer, holder, stranger] = await Promise.all([newIdentity(), newIdentity('EdDSA'), newIdentity()])
})

const issueAs = (format, more) => issue({ issuer, format, type: 'Degree', claims, holder: holder.id, ...more })
const documentWith = (members) => ({
  '@context': [V2],
  type: ['VerifiableCredential'],
  issuer: issuer.id,
  credentialSubject: { name: 'Ada' },
  ...members,
})

describe.each(['vc+jwt', 'vc+sd-jwt', 'vc+cose'])('%s', (format) => {
  it('gives the credential in data model form, bare or enveloped', async () => {
    const token = await issueAs(format, { validFrom: new Date(0) })
    const result = expectValid(await verify(token, { trustedIssuers: [issuer.id] }))
    expect(result).toMatchObject({ format, issuer: issuer.id, types: ['VerifiableCredential', 'Degree'] })
    expect(result.claims).toEqual(
      documentWith({
        type: result.types,
        validFrom: '1970-01-01T00:00:00Z',
        credentialSubject: { id: holder.id, ...claims },
      }),
    )
    expect(await verify(await envelop(token), { trustedIssuers: [issuer.id] })).toEqual(result)
  })

  it('checks dates and status', async () => {
    const ended = { validFrom: new Date(0), validUntil: new Date(1000) }
    expectInvalid(await verify(await issueAs(format, ended)), 'time', 'EXPIRED')
    expectInvalid(await verify(await issueAs(format, { validFrom: new Date('2999') })), 'time', 'NOT_YET_VALID')
    const uri = 'https://i.example/list'
    const fetch = fakeWeb({
      [uri]: await signBitstringStatusList({ uri, issuer, size: 8, purpose: 'revocation', set: [3] }),
    })
    expectInvalid(await verify(await issueAs(format, { status: { uri, index: 3 } }), { fetch }), 'status', 'REVOKED')
    expectValid(await verify(await issueAs(format, { status: { uri, index: 4 } }), { fetch }))
  })

  it('is presented by its holder alone, to one verifier, for one challenge', async () => {
    const token = await issueAs(format)
    const presentation = await present(token, { holder, ...challenge })
    expect(expectValid(await verify(presentation, challenge)).checks.holderBinding).toBe('passed')
    expectValid(await verify(await envelop(presentation), challenge))
    expectInvalid(await verify(presentation, { ...challenge, nonce: 'n-2' }), 'holderBinding', 'NONCE_MISMATCH')
    expectInvalid(await verify(presentation, { ...challenge, audience: 'x' }), 'holderBinding', 'AUDIENCE_MISMATCH')
    expectInvalid(await verify(token, challenge), 'holderBinding', 'HOLDER_BINDING_FAILED')
    const wrapper = { '@context': [V2], type: 'VerifiablePresentation', verifiableCredential: [await envelop(token)] }
    const wrappedBy = (who) => secureDocument(wrapper, who, { format: format.replace('vc', 'vp'), ...challenge })
    expectValid(await verify(await wrappedBy(holder), challenge))
    expectInvalid(await verify(await wrappedBy(stranger), challenge), 'holderBinding', 'HOLDER_BINDING_FAILED')
  })

  it('refuses a signer other than the issuer', async () => {
    const forged = await issueAs(format, { issuer: { ...issuer, signer: stranger.signer } })
    expectInvalid(await verify(forged), 'signature', 'INVALID_SIGNATURE')
    await refusal(secureDocument(documentWith(), stranger, { format }), 'KEY_NOT_AUTHORIZED')
  })

  it('is not a format that an Issuer can offer', () => {
    expect(credentialTypesSchema.safeParse({ Degree: { formats: [format] } }).success).toBe(false)
  })
})

describe('a payload that is a W3C credential', () => {
  const lapsed = () => documentWith({ iss: issuer.id, validUntil: '2001-01-01T00:00:00Z' })

  it.each([undefined, 'JWT', 'vc+jwt', 'application/vc+ld+json+jwt'])(
    'has its dates checked under typ %s',
    async (typ) => {
      expectInvalid(await verify(await forge(issuer, lapsed(), { typ })), 'time', 'EXPIRED')
    },
  )

  it.each([undefined, 'example+sd-jwt', 'vc+sd-jwt'])('has its dates checked as an SD-JWT with typ %s', async (typ) => {
    expectInvalid(await verify(`${await forge(issuer, lapsed(), { typ })}~`), 'time', 'EXPIRED')
  })

  it.each([
    ['another typ', {}, { typ: 'at+jwt' }, 'WRONG_TYPE'],
    ['the typ of a presentation', {}, { typ: 'vp+jwt' }, 'WRONG_TYPE'],
    ['another cty', {}, { cty: 'vp' }, 'WRONG_TYPE'],
    ['the typ of an SD-JWT and no tilde', {}, { typ: 'vc+sd-jwt' }, 'MALFORMED'],
    ['an iss that is not its issuer', { iss: 'did:web:other.example' }, {}, 'INVALID_CREDENTIAL'],
    ['no context', { '@context': undefined }, {}, 'INVALID_CREDENTIAL'],
    [
      'two ways to its status',
      { credentialStatus: { type: 'X' }, status: { status_list: {} } },
      {},
      'INVALID_CREDENTIAL',
    ],
  ])('is refused with %s', async (_, members, header, code) => {
    expectInvalid(await verify(await forge(issuer, documentWith(members), header)), 'signature', code)
  })

  it('lapses with its signature, and is refused when a tilde is added', async () => {
    const token = await forge(issuer, documentWith({ exp: nowSeconds() - 3600, validUntil: '2999-01-01T00:00:00Z' }), {
      typ: 'vc+jwt',
    })
    expectInvalid(await verify(token), 'time', 'EXPIRED')
    expectInvalid(await verify(`${token}~`), 'signature', 'WRONG_TYPE')
  })
})

it('tells the two meanings of vc+sd-jwt apart', async () => {
  const earlier = `${await forge(issuer, { iss: issuer.id, vct: 'Degree' }, { typ: 'vc+sd-jwt' })}~`
  expect(expectValid(await verify(earlier)).format).toBe('dc+sd-jwt')
})

it('withholds claims of a vc+sd-jwt, but never what steers a check', async () => {
  const disclose = [['credentialSubject', 'address', 'city']]
  const presentation = await present(await issueAs('vc+sd-jwt'), { holder, ...challenge, disclose })
  const { credentialSubject } = expectValid(await verify(presentation, challenge)).claims
  expect(credentialSubject).toEqual({ id: holder.id, address: { city: 'London' } })
  const options = { format: 'vc+sd-jwt', disclosable: [['validUntil']] }
  await refusal(
    secureDocument(documentWith({ validUntil: '2999-01-01T00:00:00Z' }), issuer, options),
    'INVALID_ARGUMENT',
  )
})

it('refuses an envelope that announces something else than it holds', async () => {
  const envelope = await envelop(await issueAs('vc+jwt'))
  const plain = await forge(issuer, { iss: issuer.id })
  for (const [members, code] of [
    [{ type: 'EnvelopedVerifiablePresentation' }, 'WRONG_TYPE'],
    [{ id: envelope.id.replace('vc+jwt', 'vc+sd-jwt') }, 'WRONG_TYPE'],
    [{ id: `data:application/jwt,${plain}` }, 'WRONG_TYPE'],
    [{ id: 'https://i.example/credential' }, 'INVALID_CREDENTIAL'],
    [{ id: 'data:text/html,hello' }, 'UNSUPPORTED'],
  ]) {
    expectInvalid(await verify({ ...envelope, ...members }), 'signature', code)
  }
})

describe('COSE', () => {
  const partsOf = (token) => decode(Buffer.from(token, 'base64').subarray(1), { useMaps: true })

  it('is read as bytes, base64 or base64url, with or without its tag', async () => {
    const bytes = Buffer.from(await issueAs('vc+cose'), 'base64')
    for (const form of [bytes, bytes.subarray(1)]) {
      for (const input of [form, form.toString('base64'), form.toString('base64url')]) expectValid(await verify(input))
    }
  })

  it('refuses trailing bytes, an unknown critical header and an unprotected algorithm', async () => {
    const token = await issueAs('vc+cose')
    expectInvalid(await verify(Buffer.concat([Buffer.from(token, 'base64'), Buffer.of(0)])), 'signature', 'MALFORMED')
    const [, , payload, signature] = partsOf(token)
    const withHeaders = (signed, unsigned) => encode([encode(new Map(signed)), new Map(unsigned), payload, signature])
    expectInvalid(
      await verify(
        withHeaders(
          [
            [1, -7],
            [2, [99]],
          ],
          [],
        ),
      ),
      'signature',
      'UNSUPPORTED_CRITICAL_HEADER',
    )
    expectInvalid(await verify(withHeaders([], [[1, -7]])), 'signature', 'UNSUPPORTED_ALGORITHM')
  })
})

describe('JwtProof2020', () => {
  it('is added on request, and what has it verifies only as it was signed', async () => {
    const jwt = await issueAs('jwt_vc_json')
    expect((await verify(jwt)).claims.proof).toBeUndefined()
    const { claims: document } = expectValid(await verify(jwt, { jwtProof: true }))
    expect(document.proof).toEqual({ type: 'JwtProof2020', jwt })
    const respelled = {
      ...document,
      issuer: { id: issuer.id },
      issuanceDate: new Date(document.issuanceDate).toISOString(),
    }
    for (const same of [document, respelled, JSON.stringify(document)]) expectValid(await verify(same))
    for (const change of [{ credentialSubject: { name: 'Eve' } }, { evidence: 'new' }, { type: undefined }]) {
      expectInvalid(await verify({ ...document, ...change }), 'signature', 'INVALID_SIGNATURE')
    }
    expectValid(await verify(await present(document, { holder, ...challenge }), challenge))
    expectValid(await verify(await signPresentationJwt([document], holder, challenge), challenge))
  })
})

describe('a token as people paste it', () => {
  const wrapped = (token, end) => token.replace(/.{64}/g, `$&${end}`)

  it.each([
    ['with a mark and a final newline', (token) => `\ufeff${token}\r\n`],
    ['wrapped', (token) => wrapped(token, '\r\n')],
    ['wrapped and indented', (token) => wrapped(token, '\n    ')],
    ['in quotes', (token) => `"${token}",`],
    ['in curly quotes', (token) => Buffer.from(`“${token}”`)],
    ['as a header', (token) => `'Authorization: Bearer ${token}'`],
    ['in a code fence', (token) => `\`\`\`text\n${token}\n\`\`\``],
    ['in UTF-16', (token) => Buffer.from(`\ufeffBearer ${token}\r\n`, 'utf16le')],
  ])('verifies %s', async (_, paste) => {
    for (const format of ['dc+sd-jwt', 'jwt_vc_json', 'vc+cose'])
      expectValid(await verify(paste(await issueAs(format))))
  })

  it('is refused when there are two', async () => {
    for (const format of ['dc+sd-jwt', 'jwt_vc_json', 'vc+cose']) {
      expect((await verify(`${await issueAs(format)}\n${await issueAs(format)}`)).valid).toBe(false)
    }
  })
})

describe('a changed claim', () => {
  /** Every JSON text that a token signs, and how to put the token together again. */
  function takeApart(token, format) {
    if (format.endsWith('cose')) {
      const [header, unsigned, payload, signature] = decode(Buffer.from(token, 'base64').subarray(1), { useMaps: true })
      const join = ([changed]) => encode([header, unsigned, Buffer.from(JSON.stringify(changed)), signature])
      return { parts: [JSON.parse(Buffer.from(payload))], join }
    }
    const [jwt, ...rest] = token.split('~')
    const [header, payload, signature] = jwt.split('.')
    const join = ([changed, ...disclosures]) =>
      [`${header}.${tokens.encode(changed)}.${signature}`, ...disclosures.map(tokens.encode), ...rest.slice(-1)].join(
        '~',
      )
    return { parts: [payload, ...rest.slice(0, -1)].map(tokens.decode), join }
  }

  const placesIn = (value) =>
    typeof value === 'object' && value !== null
      ? Object.keys(value).flatMap((key) => [[value, key], ...placesIn(value[key])])
      : []

  const someClaims = fc.dictionary(fc.stringMatching(/^c[a-z]{1,8}$/), fc.jsonValue({ maxDepth: 2 }), { maxKeys: 4 })
  const formats = ['jwt_vc_json', 'jwt_vp_json', 'vc+jwt', 'vc+sd-jwt', 'vc+cose', 'vp+jwt', 'vp+cose']

  it.each(formats)('is refused in %s', (format) =>
    fc.assert(
      fc.asyncProperty(
        someClaims,
        fc.nat(),
        fc.option(fc.jsonValue(), { nil: undefined }),
        async (claims, at, value) => {
          const isPresentation = format.includes('vp')
          const options = isPresentation ? challenge : {}
          const credential = await issueAs(format.replace('vp', 'vc'), { claims, validUntil: new Date('2999') })
          const { parts, join } = takeApart(
            isPresentation ? await present(credential, { holder, ...challenge }) : credential,
            format,
          )
          expect(expectValid(await verify(join(parts), options)).format).toBe(format)
          const before = JSON.stringify(parts)
          const places = parts.flatMap(placesIn)
          const [owner, key] = places[at % places.length]
          owner[key] = value
          fc.pre(JSON.stringify(parts) !== before)
          expect(await verify(join(parts), options)).toMatchObject({ valid: false, claims: {} })
        },
      ),
      { numRuns: 60 },
    ),
  )
})
