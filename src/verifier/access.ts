import type { IncomingMessage, ServerResponse } from 'node:http'
import { baseUrlOf } from '../core/base-url.ts'
import { AutonymError, hasCode, quote } from '../core/errors.ts'
import { isLoopbackUrl } from '../core/fetch/addresses.ts'
import { guardedFetch, localAccess, type NetworkOptions } from '../core/fetch/guarded-fetch.ts'
import { parseJsonObject } from '../core/json.ts'
import { LIMITS } from '../core/limits.ts'
import { VERIFIER_PATHS } from './records.ts'
import type { VerifiedSession } from './sessions.ts'
import type { Verifier } from './verifier.ts'

export interface AccessOptions extends NetworkOptions {
  /** The Verifier that gave out the token, or the URL at which it is served. */
  verifier: Verifier | string
  /** This service, as `tokens.audience` of the request named it. */
  audience: string
}

/** A request that has passed `accessTokenMiddleware`. */
export interface VerifiedIncomingMessage extends IncomingMessage {
  verified: VerifiedSession
}

/**
 * Gives what was verified for the bearer of an access token. A bad token is UNAUTHORIZED, and one for another
 * service AUDIENCE_MISMATCH.
 *
 * @example
 * const { credentials } = await checkAccessToken(token, { verifier: 'https://id.example', audience: 'shop' })
 */
export async function checkAccessToken(token: string | undefined, options: AccessOptions): Promise<VerifiedSession> {
  const { verifier, audience, ...network } = checkOptions(options)
  if (typeof token !== 'string' || !/^[\w-]{1,128}$/.test(token)) {
    throw new AutonymError('UNAUTHORIZED', 'expected an access token')
  }
  const session = await (typeof verifier === 'string'
    ? fetchSession(verifier, token, network)
    : verifier.session(token))
  if (session.audience === audience) return session
  throw new AutonymError('AUDIENCE_MISMATCH', `the access token is not for ${quote(audience)}`)
}

function checkOptions(options: AccessOptions): AccessOptions {
  if (options?.verifier && typeof options.audience === 'string') return options
  throw new AutonymError('INVALID_ARGUMENT', 'give the verifier, or its URL, and the audience that you expect')
}

async function fetchSession(url: string, token: string, network: NetworkOptions): Promise<VerifiedSession> {
  const endpoint = baseUrlOf(url, 'verifier') + VERIFIER_PATHS.session
  const allowLocal = network.allowLocal ?? (localAccess(network) || (isLoopbackUrl(url) && 'loopback'))
  const request = { headers: { authorization: `Bearer ${token}` }, maxBytes: LIMITS.jsonBytes }
  const { status, body } = await guardedFetch(endpoint, request, { ...network, allowLocal })
  if (status === 401) throw new AutonymError('UNAUTHORIZED', 'the access token is unknown, expired or revoked')
  if (status !== 200) throw new AutonymError('FETCH_FAILED', `the verifier answered ${status}`)
  return parseJsonObject(body, 'the session') as unknown as VerifiedSession
}

/**
 * Middleware for node:http and Express. `next` runs only for a good bearer token, with `request.verified` set.
 * Otherwise the answer is 401, or 503 where the token could not be checked.
 *
 * @example
 * app.use('/members', accessTokenMiddleware({ verifier, audience: 'shop' }))
 */
export function accessTokenMiddleware(
  options: AccessOptions,
): (request: IncomingMessage, response: ServerResponse, next: () => void) => Promise<void> {
  checkOptions(options)
  return async (request, response, next) => {
    const token = /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1]
    try {
      Object.assign(request, { verified: await checkAccessToken(token, options) })
    } catch (error) {
      const isRefused = hasCode(error, 'UNAUTHORIZED', 'AUDIENCE_MISMATCH')
      // RFC 6750 §3.1
      if (isRefused) response.setHeader('www-authenticate', token ? 'Bearer error="invalid_token"' : 'Bearer')
      response.writeHead(isRefused ? 401 : 503, { 'content-type': 'application/json' })
      response.end(JSON.stringify({ error: isRefused ? 'invalid_token' : 'temporarily_unavailable' }))
      return
    }
    next()
  }
}
