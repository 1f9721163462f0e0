import { expect, it } from 'vitest'
import { coverQuery, matchCredential, parseDcqlQuery } from '../../../src/credentials/index.ts'
import { readUnverified } from '../../../src/credentials/read.ts'
import { generateSigner, verify } from '../../../src/index.ts'
import { checkVpToken, resolveRequest } from '../../../src/protocols/openid4vp/index.ts'
import { encodeParameters } from '../../../src/protocols/parameters.ts'
import { encode, expectValid, forge, payloadOf } from '../../support/tokens.js'
import { describeVectors, vectorFiles, vectorJson, vectorText } from '../../support/vectors.js'
import { dcql_query, parties } from '../../verifier/support.js'

const SET = 'openid4vp'
const COMMON = { response_type: 'vp_token', response_mode: 'direct_post', nonce: 'n', dcql_query }
const link = (members) =>
  `openid4vp://?${encodeParameters({ ...COMMON, client_id: 'redirect_uri:https://v.example/r', ...members })}`

describeVectors(SET, () => {
  const json = (...path) => vectorJson(SET, ...path)
  const token = (name) => vectorText(SET, 'sd_jwt_vcld/01', name).replace(/\s/g, '')
  const queries = [
    ...vectorFiles(SET, 'query_lang').map((name) => `query_lang/${name}`),
    ...['request/dcql_jwt_vc.json', 'request/dcql_ldp_vc.json'],
  ]

  it.each(queries)('%s is taken as it is, and met by all that it names but not by nothing', async (name) => {
    const { request } = await resolveRequest(link({ dcql_query: json(name) }))
    expect(request.dcql_query).toEqual(json(name))
    const ids = request.dcql_query.credentials.map(({ id }) => id)
    expect(coverQuery(request.dcql_query, new Set(ids)).missing).toEqual([])
    expect(coverQuery(request.dcql_query, new Set()).missing).not.toEqual([])
  })

  it.each(vectorFiles(SET, 'client_metadata'))('client_metadata/%s is read as that of 1.0', async (name) => {
    const client_metadata = json('client_metadata', name)
    expect(await resolveRequest(link({ client_metadata }))).toMatchObject({
      version: '1.0',
      request: { client_metadata },
    })
  })

  it.each([
    ['jwt_vc', () => `${encode({ alg: 'ES256' })}.${encode(json('credentials/jwt_vc.json'))}.AA`],
    ['ldp_vc', () => json('credentials/ldp_vc.json')],
  ])('credentials/%s.json meets the query beside it', async (name, credential) => {
    const [query] = parseDcqlQuery(json(`request/dcql_${name}.json`)).credentials
    const match = matchCredential(query, { ...(await readUnverified(credential())), isBound: true })
    expect(match).toEqual({ paths: query.claims.map(({ path }) => path) })
  })

  it('credentials/sd_jwt_vc.json shows its type and key, and none of its concealed claims', async () => {
    const read = await readUnverified(
      `${encode({ alg: 'ES256', typ: 'dc+sd-jwt' })}.${encode(json('credentials/sd_jwt_vc.json'))}.AA~`,
    )
    expect(read.binding.key).toEqual(json('credentials/sd_jwt_vc.json').cnf.jwk)
    const [query] = json('query_lang/simple.json').credentials
    expect(matchCredential(query, { ...read, isBound: true }).misfit).toMatch(/lacks the claims/)
  })

  it('credentials/sd_jwt_vc_unsecured.json lacks only the address that query_lang/simple.json asks for', () => {
    const claims = json('credentials/sd_jwt_vc_unsecured.json')
    const held = { format: 'dc+sd-jwt', types: [claims.vct], claims, isBound: true }
    expect(matchCredential(json('query_lang/simple.json').credentials[0], held).misfit).toMatch(
      /at \[\["address","street_address"\]\]$/,
    )
  })

  it('response/jwt_vc.json binds audience and nonce', async () => {
    const payload = json('response/jwt_vc.json')
    const read = await readUnverified(`${encode({ alg: 'ES256' })}.${encode(payload)}.AA`)
    expect(await read.checkHolderProof({ audience: payload.aud, nonce: payload.nonce })).toBe(true)
    await expect(read.checkHolderProof({ audience: 'client.example.org', nonce: payload.nonce })).rejects.toThrow(/aud/)
  })

  it('response/ldp_vc.json is read as a presentation of one credential', async () => {
    expect(await readUnverified(json('response/ldp_vc.json'))).toMatchObject({ format: 'ldp_vp', credentials: [{}] })
  })

  it('response/kb_jwt_unsecured.json has the claims of our key binding', async () => {
    const { run, sent } = await parties({}, { transactionTypes: { t: () => true } })
    await run({ dcql_query, transactionData: [{ type: 't', credential_ids: ['pid'] }] })
    const ours = payloadOf(JSON.parse(sent.at(-1).form.vp_token).pid[0].split('~').at(-1))
    expect(Object.keys(ours)).toEqual(expect.arrayContaining(Object.keys(json('response/kb_jwt_unsecured.json'))))
  })

  it('request/request_header_client_id_did.json names the key of a signed request', async () => {
    const header = json('request/request_header_client_id_did.json')
    const [id, signer] = [header.kid.split('#')[0], await generateSigner(header.alg)]
    const method = { id: header.kid, type: 'JsonWebKey2020', controller: id, publicKeyJwk: signer.publicJwk }
    const didDocument = { id, verificationMethod: [method], authentication: [header.kid] }
    const resolver = { resolve: async () => ({ didDocument, didDocumentMetadata: {}, didResolutionMetadata: {} }) }
    const client_id = `decentralized_identifier:${id}`
    const request = await forge({ signer }, { ...COMMON, client_id, response_uri: 'https://v.example/r' }, header)
    expect(
      (await resolveRequest(`openid4vp://?${encodeParameters({ client_id, request })}`, { resolver })).signedBy,
    ).toBe(id)
  })

  it('digital_credentials_api/error_invalid_request.json fails a request', async () => {
    const { verifier } = await parties()
    const { id } = await verifier.createRequest({ dcql_query, responseMode: 'dc_api.jwt' })
    const data = json('digital_credentials_api/error_invalid_request.json')
    expect(await verifier.respondFromBrowser(id, { data })).toMatchObject({ status: 'failed', walletError: data })
  })

  it('sd_jwt_vcld/01 verifies as a vp_token, and only for its own nonce', async () => {
    const { aud: audience, nonce, iat } = json('sd_jwt_vcld/01/kb_jwt_payload.json')
    const contents = json('sd_jwt_vcld/01/verified_contents.json')
    const trust = {
      now: new Date(iat * 1000),
      trustedKeys: [vectorJson('sd-jwt', 'spec-examples.json').issuerPublicKey],
    }
    const claims = [{ path: ['ld', 'credentialSubject', 'givenName'] }]
    const query = { credentials: [{ id: 'a', format: 'dc+sd-jwt', meta: { vct_values: [contents.vct] }, claims }] }
    const check = (more) =>
      checkVpToken({ a: [token('sd_jwt_presentation.txt')] }, query, { ...trust, audience, nonce, ...more })
    const { errors, credentials } = await check()
    expect([errors, credentials[0].claims]).toEqual([[], contents])
    expect((await check({ nonce: 'other' })).errors).toMatchObject([{ code: 'NONCE_MISMATCH' }])
    expect(expectValid(await verify(token('sd_jwt_issuance.txt'), trust)).claims).toMatchObject(
      json('sd_jwt_vcld/01/user_claims.json'),
    )
  })
})
