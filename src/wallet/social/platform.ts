import { AutonymError } from '../../core/errors.ts'
import { fetchResource, type NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import { type JsonObject, parseJsonObject } from '../../core/json.ts'

export interface Post {
  /** The account that the site itself names as the author, in the form that `accountOf` gives. */
  author: string
  /** Only the author's own words: nothing for a repost or a fork. */
  text: string
}

export interface SiteAccess extends NetworkOptions {
  token?: string
}

/** A site on which an account can be proven. */
export interface SocialPlatform {
  readonly name: string
  readonly label: string
  readonly accountExample: string
  /** Tells the user where the statement goes. */
  readonly instructions: string
  /** Whether the site can be read only with an API token. */
  readonly needsToken?: boolean
  /** The one spelling of an account, or undefined for text that names none. */
  accountOf(typed: string): string | undefined
  /** For a site where the statement has a fixed place. */
  fixedUrl?(account: string): string
  /** Asks the site, and no other host, about the post at `url`. */
  readPost(url: URL, account: string, access: SiteAccess): Promise<Post>
}

/** The part of a post's URL that `pattern` captures from its host and path. */
export function postIdOf(url: URL, pattern: RegExp, example: string): string {
  const id = url.protocol === 'https:' ? pattern.exec(url.host + url.pathname)?.[1] : undefined
  if (!id) throw new AutonymError('MALFORMED', `the link to the post must look like ${example}`)
  return id
}

export async function readApi(url: string, { token, ...network }: SiteAccess): Promise<JsonObject> {
  const headers = { accept: 'application/json', ...(token && { authorization: `Bearer ${token}` }) }
  // GitHub refuses a request without one, and in a browser the header would cost a preflight that sites refuse.
  if (!('document' in globalThis)) Object.assign(headers, { 'user-agent': 'autonym' })
  const { body } = await fetchResource(url, 'the post', { headers, followRedirects: false }, network)
  return parseJsonObject(body, 'the post')
}
