import { beforeAll, describe, expect, it } from 'vitest'
import { fetchIssuerMetadata, offerLink, parseOfferLink } from '../../src/protocols/openid4vci/index.ts'
import { resolveRequest, sendResponse } from '../../src/protocols/openid4vp/index.ts'
import { queryFor } from '../../src/verifier/index.ts'
import { refusal } from '../support/errors.js'
import { fakeWeb } from '../support/http.js'
import { forge, newIdentity } from '../support/tokens.js'

describe('offer links', () => {
  const link = (query) => `openid-credential-offer://?${query}`
  const offer = { credential_issuer: 'https://i.example', credential_configuration_ids: ['a+b #1 %'] }

  it('are encoded once and decoded once (field fault 6)', () => {
    expect(parseOfferLink(offerLink(offer))).toEqual(offer)
    expect(parseOfferLink(link('credential_offer_uri=https%3A%2F%2Fi.example%2Fo%3Fk%3Da%252Bb'))).toBe(
      'https://i.example/o?k=a%2Bb',
    )
    expect(parseOfferLink(` ${link('credential_offer_uri=https://i.example/o?k=1')}\n`)).toBe('https://i.example/o?k=1')
  })

  it.each([
    ['credential_offer_uri=https%253A%252F%252Fi.example', /encoded twice/],
    [`credential_offer=${encodeURIComponent(encodeURIComponent(JSON.stringify(offer)))}`, /encoded twice/],
    ['credential_offer_uri=%22https%3A%2F%2Fi.example%22', /quotes/],
    ['credential_offer=%7B%7D&credential_offer_uri=https://i.example', /not both/],
    ['credential_offer=%7B%7D', /credential_issuer/],
    ['other=1', /no credential offer/],
  ])('are refused as %s (field fault 6)', (query, message) =>
    refusal(() => parseOfferLink(link(query)), 'MALFORMED', message),
  )
})

describe('issuer metadata', () => {
  const [CURRENT, EARLIER] = [
    'https://i.example/.well-known/openid-credential-issuer/t1',
    'https://i.example/t1/.well-known/openid-credential-issuer',
  ]
  const metadataOf = (issuer) => ({
    credential_issuer: issuer,
    credential_endpoint: 'https://i.example/c',
    credential_configurations_supported: {},
  })

  it.each(['https://i.example/t1', 'https://i.example/t1/'])(
    'of %s is sought where 1.0 puts it, then where drafts did (field fault 7)',
    async (issuer) => {
      const fetch = fakeWeb({ [EARLIER]: metadataOf(issuer) })
      expect(await fetchIssuerMetadata(issuer, { fetch })).toMatchObject({ credential_issuer: issuer })
      expect(fetch.requests).toEqual([CURRENT, EARLIER])
    },
  )

  it('must be that of the issuer asked (field fault 7)', async () => {
    const fetch = fakeWeb({ [CURRENT]: metadataOf('https://i.example/t2') })
    await refusal(fetchIssuerMetadata('https://i.example/t1', { fetch }), 'MALFORMED', /credential_issuer/)
  })
})

describe('presentation requests', () => {
  const common = {
    response_type: 'vp_token',
    response_mode: 'direct_post',
    response_uri: 'https://v.example/r',
    nonce: 'n',
  }
  const dcql_query = queryFor({ type: 'Degree' })
  let verifier
  beforeAll(async () => {
    verifier = await newIdentity()
  })

  async function signed(claims, header, by = verifier) {
    const client_id = `decentralized_identifier:${verifier.id}`
    const request = await forge(
      by,
      { ...common, client_id, dcql_query, ...claims },
      { typ: 'oauth-authz-req+jwt', ...header },
    )
    const link = `openid4vp://?${new URLSearchParams({ client_id, request_uri: 'https://v.example/q', nonce: 'outside' })}`
    return resolveRequest(link, { fetch: fakeWeb({ 'https://v.example/q': request }) })
  }
  const unsigned = (client_id) =>
    resolveRequest(
      `openid4vp://?${new URLSearchParams({ ...common, client_id, dcql_query: JSON.stringify(dcql_query) })}`,
    )

  it('count only what is signed', async () => {
    expect(await signed()).toMatchObject({ signedBy: verifier.id, request: { nonce: 'n' } })
  })

  it.each([
    [{}, { typ: 'JWT' }, 'WRONG_TYPE'],
    [{}, { alg: 'none' }, 'UNSUPPORTED_ALGORITHM'],
    [{ client_id: 'decentralized_identifier:did:example:1' }, {}, 'MALFORMED'],
    [{ exp: 1 }, {}, 'EXPIRED'],
    [{ nonce: undefined }, {}, 'MALFORMED'],
    [{ redirect_uri: 'https://v.example/cb' }, {}, 'MALFORMED'],
  ])('are refused with %j %j', (claims, header, code) => refusal(signed(claims, header), code))

  it('are refused when someone else signed', async () => {
    await refusal(signed({}, {}, await newIdentity()), 'KEY_NOT_AUTHORIZED')
  })

  it('go unsigned only from a client that is its own response URI', async () => {
    expect((await unsigned('redirect_uri:https://v.example/r')).signedBy).toBeUndefined()
    await refusal(unsigned('redirect_uri:https://bank.example/r'), 'UNAUTHORIZED')
    await refusal(unsigned(`decentralized_identifier:${verifier.id}`), 'UNAUTHORIZED')
  })

  it('lead on only to a web address', async () => {
    const next = (redirect_uri) =>
      sendResponse(common, { error: 'access_denied' }, { fetch: fakeWeb({ [common.response_uri]: { redirect_uri } }) })
    expect(await next('https://v.example/done')).toEqual({ redirectUri: 'https://v.example/done' })
    expect(await next('javascript:alert(1)')).toEqual({})
  })
})
