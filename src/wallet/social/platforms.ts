import { z } from 'zod'
import { AutonymError } from '../../core/errors.ts'
import { fetchResource } from '../../core/fetch/guarded-fetch.ts'
import { parseWith } from '../../core/schema.ts'
import { decodeTextFile } from '../../core/text.ts'
import { postIdOf, readApi, type SocialPlatform } from './platform.ts'

const HOST = '(?:[a-z0-9-]{1,63}\\.){1,8}[a-z0-9-]{2,63}'
const lowerCaseMatch = (pattern: RegExp) => (typed: string) => pattern.exec(typed.trim().toLowerCase())?.[1]
const domainUrl = (domain: string): string => `https://${domain}/.well-known/autonym-proof.txt`

const domain: SocialPlatform = {
  name: 'domain',
  label: 'Web site',
  accountExample: 'example.com',
  instructions: 'Put the text in the file /.well-known/autonym-proof.txt on your site.',
  accountOf: lowerCaseMatch(new RegExp(`^(?:https://)?(${HOST})/?$`)),
  fixedUrl: domainUrl,
  async readPost(url, account, { token, ...network }) {
    // Anywhere else on a site, visitors may be able to write.
    if (url.href !== domainUrl(account))
      throw new AutonymError('MALFORMED', `the statement must be at ${domainUrl(account)}`)
    const { body } = await fetchResource(url, 'the statement', { followRedirects: false }, network)
    return { author: account, text: decodeTextFile(body, 'the statement') }
  },
}

const gistSchema = z.object({
  owner: z.object({ login: z.string() }),
  fork_of: z.unknown().optional(),
  files: z.record(z.string(), z.object({ content: z.string().optional() }).nullable()),
})

const github: SocialPlatform = {
  name: 'github',
  label: 'GitHub',
  accountExample: 'octocat',
  instructions: 'Create a public gist that holds the text.',
  accountOf: lowerCaseMatch(/^(?:https:\/\/github\.com\/|@)?([a-z0-9-]{1,39})\/?$/),
  async readPost(url, _, access) {
    const id = postIdOf(url, /^gist\.github\.com\/(?:[\w-]+\/)?([0-9a-f]{1,40})\/?$/, 'https://gist.github.com/name/id')
    const gist = parseWith(gistSchema, await readApi(`https://api.github.com/gists/${id}`, access), 'the gist')
    const files = gist.fork_of ? [] : Object.values(gist.files)
    return { author: gist.owner.login.toLowerCase(), text: files.map((file) => file?.content).join('\n') }
  },
}

const statusSchema = z.object({
  content: z.string(),
  reblog: z.unknown().optional(),
  account: z.object({ acct: z.string() }),
})

const mastodon: SocialPlatform = {
  name: 'mastodon',
  label: 'Mastodon',
  accountExample: '@name@mastodon.example',
  instructions: 'Publish the text as a public post.',
  accountOf: lowerCaseMatch(new RegExp(`^@?([\\w.-]{1,64}@${HOST})$`)),
  async readPost(url, _, access) {
    const id = postIdOf(url, /^[^/]+\/(?:@[\w.-]+|users\/[\w.-]+\/statuses)\/(\w{1,40})\/?$/, 'https://host/@name/id')
    const status = parseWith(statusSchema, await readApi(`${url.origin}/api/v1/statuses/${id}`, access), 'the post')
    // A server speaks for its own accounts only: for anyone else's, acct holds a second "@" and matches no account.
    return { author: `${status.account.acct}@${url.host}`.toLowerCase(), text: status.reblog ? '' : status.content }
  },
}

const tweetSchema = z.object({
  data: z.object({
    text: z.string(),
    author_id: z.string(),
    referenced_tweets: z.array(z.object({ type: z.string() })).default([]),
  }),
  includes: z.object({ users: z.array(z.object({ id: z.string(), username: z.string() })) }),
})

const x: SocialPlatform = {
  name: 'x',
  label: 'X',
  accountExample: '@name',
  instructions: 'Publish the text as a public post.',
  needsToken: true,
  accountOf: lowerCaseMatch(/^(?:https:\/\/(?:x|twitter)\.com\/|@)?(\w{1,15})\/?$/),
  async readPost(url, _, access) {
    const id = postIdOf(url, /^(?:x|twitter)\.com\/\w+\/status\/(\d{1,20})\/?$/, 'https://x.com/name/status/id')
    const answer = await readApi(
      `https://api.x.com/2/tweets/${id}?expansions=author_id&tweet.fields=referenced_tweets`,
      access,
    )
    // The API reports a deleted post with status 200.
    if (answer.data === undefined) throw new AutonymError('NOT_FOUND', 'X has no such post')
    const { data, includes } = parseWith(tweetSchema, answer, 'the post')
    const author = includes.users.find((user) => user.id === data.author_id)?.username ?? ''
    const isRepost = data.referenced_tweets.some(({ type }) => type === 'retweeted')
    return { author: author.toLowerCase(), text: isRepost ? '' : data.text }
  },
}

const facebookPostSchema = z.object({ from: z.object({ id: z.string() }), message: z.string().default('') })

const facebook: SocialPlatform = {
  name: 'facebook',
  label: 'Facebook',
  accountExample: 'the number of your Page',
  instructions: 'Publish the text as a public post of your Page.',
  needsToken: true,
  accountOf: lowerCaseMatch(/^(\d{1,20})$/),
  async readPost(url, account, access) {
    const id = postIdOf(
      url,
      /^(?:www\.)?facebook\.com\/[\w.]+\/posts\/(\w{1,100})\/?$/,
      'https://www.facebook.com/page/posts/id',
    )
    const answer = await readApi(`https://graph.facebook.com/${account}_${id}?fields=from,message`, access)
    const { from, message } = parseWith(facebookPostSchema, answer, 'the post')
    return { author: from.id, text: message }
  },
}

export const SOCIAL_PLATFORMS: readonly SocialPlatform[] = [domain, github, mastodon, x, facebook]
