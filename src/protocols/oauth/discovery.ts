import { LookupCache } from '../../core/cache.ts'
import { AutonymError, hasCode, quote } from '../../core/errors.ts'
import { fetchJson, type NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import { appendedWellKnownUrl, wellKnownUrl } from '../../core/fetch/well-known.ts'
import { isObject } from '../../core/json.ts'
import { parseWith } from '../../core/schema.ts'
import { checkHeader, checkSignature } from '../../jose/jws.ts'
import type { DecodedJwt } from '../../jose/jwt.ts'
import type { PublicJwk } from '../../keys/jwk.ts'
import { type ServerMetadata, serverMetadataSchema } from './messages.ts'

export const SERVER_METADATA = 'oauth-authorization-server'
const CACHE_SECONDS = 60
const MAX_KEYS = 32

/** The place that RFC 8414 and OpenID4VCI 1.0 define, then the one that earlier drafts used. */
export function metadataUrls(identifier: string, name: string): string[] {
  return [...new Set([wellKnownUrl(identifier, name), appendedWellKnownUrl(identifier, name)])]
}

/** Servers answer an unknown path with anything from 404 to a login page, so each of those moves on to the next URL. */
export async function fetchFirst<T>(urls: string[], fetchOne: (url: string) => Promise<T>): Promise<T> {
  let firstFailure: unknown
  for (const url of urls) {
    try {
      return await fetchOne(url)
    } catch (error) {
      const wasAnswered = hasCode(error, 'NOT_FOUND', 'FETCH_FAILED', 'MALFORMED') && error.cause === undefined
      if (!wasAnswered) throw error
      firstFailure ??= error
    }
  }
  throw firstFailure
}

export function checkIdentifier(member: string, found: unknown, expected: string): void {
  if (found === expected) return
  throw new AutonymError('MALFORMED', `${member} in the metadata must be ${quote(expected)}, not ${quote(found)}`)
}

export async function discoverServer(server: string, network: NetworkOptions): Promise<ServerMetadata> {
  const subject = 'the authorization server metadata'
  const urls = [...metadataUrls(server, SERVER_METADATA), appendedWellKnownUrl(server, 'openid-configuration')]
  const found = await fetchFirst(urls, (url) => fetchJson(url, subject, network))
  const metadata = parseWith(serverMetadataSchema, found, subject)
  checkIdentifier('issuer', metadata.issuer, server)
  return metadata
}

/** A server that the operator named. Its metadata and keys are read again after a minute. */
export class KnownServer {
  readonly #issuer: string
  readonly #network: NetworkOptions
  readonly #metadata = new LookupCache<ServerMetadata>({ maxEntries: 1, maxBytes: 1024 })
  readonly #keys = new LookupCache<PublicJwk[]>({ maxEntries: 1, maxBytes: 1024 })

  constructor(issuer: string, network: NetworkOptions) {
    this.#issuer = issuer
    this.#network = network
  }

  metadata(): Promise<ServerMetadata> {
    return this.#metadata.get('', async () => cached(await discoverServer(this.#issuer, this.#network)))
  }

  /** Checks that the server made a JWT. */
  async checkSigned(jwt: DecodedJwt, subject: string): Promise<void> {
    const { header, payload } = jwt
    checkHeader(header)
    if (payload.iss !== this.#issuer)
      throw new AutonymError('UNTRUSTED_ISSUER', `iss of ${subject} must be ${quote(this.#issuer)}`)
    const keys = await this.#keys.get('', async () => cached(await this.#fetchKeys()))
    const named = keys.filter(({ kid }) => header.kid === undefined || kid === header.kid)
    if (named.length === 0) throw new AutonymError('KEY_NOT_FOUND', `the server has no key ${quote(header.kid)}`)
    await checkSignature(jwt, named)
  }

  async #fetchKeys(): Promise<PublicJwk[]> {
    const { jwks_uri: uri } = await this.metadata()
    const keys = uri && (await fetchJson(uri, 'the key set', this.#network)).keys
    if (Array.isArray(keys) && keys.length <= MAX_KEYS && keys.every(isObject)) return keys as unknown as PublicJwk[]
    throw new AutonymError('MALFORMED', `jwks_uri of the server must lead to at most ${MAX_KEYS} keys`)
  }
}

const cached = <T>(value: T) => ({ value, seconds: CACHE_SECONDS, bytes: 1 })
