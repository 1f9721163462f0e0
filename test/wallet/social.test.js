import { beforeAll, describe, expect, it } from 'vitest'
import { createSocialProof, createSocialStatement, verifySocialProof } from '../../src/wallet/index.ts'
import { refusal } from '../support/errors.js'
import { fakeWeb } from '../support/http.js'
import { newIdentity } from '../support/tokens.js'

// Each site is a stand-in that answers as its API reference says.
const SITES = [
  {
    platform: 'github',
    account: '@Ada',
    url: 'https://gist.github.com/ada/abc123',
    api: 'https://api.github.com/gists/abc123',
    answer: (content, login = 'ADA') => ({ owner: { login }, files: { 'proof.txt': { content } } }),
    repost: (own) => ({ ...own, fork_of: { id: 'def' } }),
  },
  {
    platform: 'mastodon',
    account: '@ada@social.example',
    url: 'https://social.example/@ada/42',
    api: 'https://social.example/api/v1/statuses/42',
    answer: (text, acct = 'ada') => ({ content: `<p>${text}</p>`, reblog: null, account: { acct } }),
    repost: (own) => ({ ...own, reblog: { id: '1' } }),
  },
  {
    platform: 'x',
    account: 'https://x.com/Ada',
    url: 'https://x.com/ada/status/42',
    api: 'https://api.x.com/2/tweets/42?expansions=author_id&tweet.fields=referenced_tweets',
    answer: (text, username = 'Ada') => ({
      data: { text, author_id: '7' },
      includes: { users: [{ id: '7', username }] },
    }),
    repost: (own) => ({ ...own, data: { ...own.data, referenced_tweets: [{ type: 'retweeted' }] } }),
  },
  {
    platform: 'facebook',
    account: '1815',
    url: 'https://www.facebook.com/ada/posts/42',
    api: 'https://graph.facebook.com/1815_42?fields=from,message',
    answer: (message, id = '1815') => ({ from: { id }, message }),
    repost: ({ from }) => ({ from }),
  },
]
const tokens = { x: 'token', facebook: 'token' }
let identity
beforeAll(async () => {
  identity = await newIdentity()
})

describe.each(SITES)('$platform', ({ platform, account, url, api, answer, repost }) => {
  let statement
  let proof
  beforeAll(async () => {
    statement = await createSocialStatement(identity, { platform, account })
    proof = await createSocialProof(identity, statement, url)
  })
  const against = (page, credential = proof) =>
    verifySocialProof(credential, { tokens, fetch: fakeWeb({ [api]: page }) })

  it('is verified by a post of the account', async () => {
    expect(statement.text.length).toBeLessThan(280)
    expect(await against(answer(statement.text))).toEqual({
      status: 'verified',
      did: identity.id,
      platform,
      account: statement.account,
      url,
    })
  })

  it("fails on someone else's post, a repost, other words and a deleted post", async () => {
    expect(await against(answer(statement.text, 'eve'))).toMatchObject({
      status: 'failed',
      error: { code: 'UNAUTHORIZED' },
    })
    for (const page of [repost(answer(statement.text)), answer('hello'), () => new Response('', { status: 404 })]) {
      expect(await against(page)).toMatchObject({ status: 'failed', error: { code: 'NOT_FOUND' } })
    }
  })

  it('cannot be borrowed by another DID', async () => {
    const borrowed = await createSocialProof(await newIdentity(), statement, url)
    expect(await against(answer(statement.text), borrowed)).toMatchObject({
      status: 'failed',
      error: { code: 'INVALID_SIGNATURE' },
    })
  })

  it('is unchecked, not verified, where the site is down or wants a token', async () => {
    expect((await against(() => new Response('', { status: 503 }))).status).toBe('unchecked')
    const { status } = await verifySocialProof(proof, { fetch: fakeWeb({ [api]: answer(statement.text) }) })
    expect(status).toBe(platform in tokens ? 'unchecked' : 'verified')
  })
})

it('takes no other Mastodon server at its word about an account', async () => {
  const statement = await createSocialStatement(identity, { platform: 'mastodon', account: 'ada@social.example' })
  const proof = await createSocialProof(identity, statement, 'https://evil.example/@ada/1')
  for (const acct of ['ada', 'ada@social.example']) {
    const fetch = fakeWeb({ 'https://evil.example/api/v1/statuses/1': { content: statement.text, account: { acct } } })
    expect((await verifySocialProof(proof, { fetch })).error.code).toBe('UNAUTHORIZED')
  }
})

it('reads a domain at its one place, and through no redirect', async () => {
  const statement = await createSocialStatement(identity, { platform: 'domain', account: 'https://Ada.example/' })
  const elsewhere = 'https://ada.example/guestbook'
  const check = async (page, url) =>
    verifySocialProof(await createSocialProof(identity, statement, url), {
      fetch: fakeWeb({ [statement.url]: page, [elsewhere]: statement.text }),
    })
  expect(await check(statement.text)).toMatchObject({ status: 'verified', account: 'ada.example' })
  expect((await check('', elsewhere)).status).toBe('failed')
  expect((await check(() => new Response('', { status: 302, headers: { location: elsewhere } }))).status).toBe(
    'unchecked',
  )
  await refusal(createSocialStatement(identity, { platform: 'domain', account: 'a b' }), 'MALFORMED')
})
