import { z } from 'zod'
import { decodeUtf8 } from '../../core/bytes.ts'
import { AutonymError, type Problem, quote, toProblem } from '../../core/errors.ts'
import { fetchResource } from '../../core/fetch/guarded-fetch.ts'
import { type JsonObject, setMember } from '../../core/json.ts'
import { parseWith } from '../../core/schema.ts'
import type { VerifyOptions } from '../../credentials/options.ts'
import { verify } from '../../credentials/verify.ts'
import { decodeJwt } from '../../jose/jwt.ts'
import { webUrlSchema } from '../openid4vp/messages.ts'
import { PROTOCOL_CLAIMS } from './claims.ts'

// OpenID Connect Core §5.6.2

const MAX_SOURCES = 8

/** Claims by a third party: aggregated in its JWT, or distributed and to be fetched from it. */
export type ClaimSource = { names: readonly string[] } & ({ jwt: string } | { endpoint: string; accessToken?: string })

const sourcesSchema = z.object({
  _claim_names: z.record(z.string(), z.string()).default({}),
  _claim_sources: z
    .record(
      z.string(),
      z.union(
        [
          z.object({ JWT: z.string() }),
          z.object({
            endpoint: webUrlSchema,
            access_token: z
              .string()
              .regex(/^[!-~]+$/)
              .optional(),
          }),
        ],
        'expected a JWT, or an endpoint',
      ),
    )
    .refine((sources) => Object.keys(sources).length <= MAX_SOURCES, `expected at most ${MAX_SOURCES} sources`)
    .default({}),
})

export function writeSources(sources: readonly ClaimSource[], asked: ReadonlySet<string>) {
  const wanted = sources.filter(({ names }) => names.some((name) => asked.has(name)))
  if (wanted.length === 0) return undefined
  const members = wanted.map((one) =>
    'jwt' in one ? { JWT: one.jwt } : { endpoint: one.endpoint, access_token: one.accessToken },
  )
  return {
    _claim_names: Object.fromEntries(
      wanted.flatMap(({ names }, index) =>
        names.filter((name) => asked.has(name)).map((name) => [name, `src${index}`]),
      ),
    ),
    _claim_sources: Object.fromEntries(members.map((member, index) => [`src${index}`, member])),
  }
}

export function readSources(payload: JsonObject): ClaimSource[] {
  const { _claim_names: places, _claim_sources: sources } = parseWith(sourcesSchema, payload, 'the ID token')
  const entries = Object.entries(places)
  const stray = entries.find(([name, source]) => PROTOCOL_CLAIMS.has(name) || !Object.hasOwn(sources, source))
  if (stray) {
    throw new AutonymError('MALFORMED', `_claim_names: ${quote(stray[0])} must be about the user, and name a source`)
  }
  return Object.entries(sources).flatMap(([id, source]): ClaimSource[] => {
    const names = entries.filter(([, place]) => place === id).map(([name]) => name)
    if (names.length === 0) return []
    return [
      'JWT' in source
        ? { names, jwt: source.JWT }
        : { names, endpoint: source.endpoint, accessToken: source.access_token },
    ]
  })
}

export interface ClaimSourceOptions extends Omit<VerifyOptions, 'nonce'> {
  /** Origins from which distributed claims may be fetched. The user names the URL, so the default is none. */
  claimOrigins?: readonly string[]
  /** Takes claims whose JWT does not name the subject of the ID token. Whoever has seen such a JWT can send it. */
  allowUnboundClaims?: boolean
}

export interface AttestedClaim {
  value: unknown
  issuer: string
  /** Whether the issuer made the claim about the subject of the ID token. */
  isBound: boolean
}

/**
 * Checks aggregated and distributed claims. Only trusted issuers count. A source that fails gives an error and none
 * of its claims; the sign-in itself is not affected.
 *
 * @example
 * const { attested, errors } = await verifyClaimSources(verified, { trustedIssuers: ['did:web:bank.example'] })
 */
export async function verifyClaimSources(
  { subject, sources }: { subject: string; sources: readonly ClaimSource[] },
  options: ClaimSourceOptions,
): Promise<{ attested: Record<string, AttestedClaim>; errors: Problem[] }> {
  const attested: Record<string, AttestedClaim> = {}
  const errors: Problem[] = []
  const outcomes = await Promise.allSettled(sources.map((source) => verifySource(source, subject, options)))
  for (const outcome of outcomes) {
    if (outcome.status === 'rejected') errors.push(toProblem(outcome.reason))
    else for (const [name, claim] of outcome.value) setMember(attested, name, claim)
  }
  return { attested, errors }
}

async function verifySource(source: ClaimSource, subject: string, given: ClaimSourceOptions) {
  const { claimOrigins = [], allowUnboundClaims, audience, ...options } = given
  const label = `the source of ${quote(source.names)}`
  const jwt = 'jwt' in source ? source.jwt : await fetchSource(source, label, claimOrigins, options)
  const { aud, sub } = decodeJwt(jwt).payload
  // Without a list, `verify` would skip the check of trust.
  const trusted =
    options.trustedKeys || options.trustAnchors ? options : { ...options, trustedIssuers: options.trustedIssuers ?? [] }
  const { errors, format, claims, issuer } = await verify(jwt, { ...trusted, ...(aud !== undefined && { audience }) })
  if (errors[0]) throw new AutonymError(errors[0].code, `${label}: ${errors[0].message}`)
  // A presentation passes as trusted for the credentials in it, while its own claims are its holder's word.
  if (format !== 'jwt') throw new AutonymError('WRONG_TYPE', `${label} must be a plain JWT, not a ${format}`)
  const isBound = sub === subject
  if (!isBound && !allowUnboundClaims) {
    throw new AutonymError('HOLDER_BINDING_FAILED', `${label} must have the subject of the ID token as sub`)
  }
  if (issuer === undefined || !source.names.every((name) => Object.hasOwn(claims, name))) {
    throw new AutonymError('MALFORMED', `${label} must have an iss, and each of these claims`)
  }
  return source.names.map((name): [string, AttestedClaim] => [name, { value: claims[name], issuer, isBound }])
}

async function fetchSource(
  { endpoint, accessToken }: { endpoint: string; accessToken?: string },
  label: string,
  origins: readonly string[],
  network: VerifyOptions,
): Promise<string> {
  const { origin } = new URL(endpoint)
  if (!origins.includes(origin))
    throw new AutonymError('FETCH_BLOCKED', `${label}: ${quote(origin)} is not in claimOrigins`)
  const headers = { accept: 'application/jwt', ...(accessToken && { authorization: `Bearer ${accessToken}` }) }
  const { body } = await fetchResource(endpoint, label, { headers, followRedirects: false }, network)
  return decodeUtf8(body, label).trim()
}
