import { encodeBase64url } from '../../core/bytes.ts'
import { AutonymError, quote } from '../../core/errors.ts'
import { asArray } from '../../core/json.ts'
import type { JwsHeader } from '../../jose/jws.ts'
import { checkAudience, checkNonce, checkTimes, type DecodedJwt, decodeJwt, type JwtClaims } from '../../jose/jwt.ts'
import { absoluteId, type DidDocument, SIGNING_RELATIONSHIPS, type VerificationMethod } from '../document.ts'
import { type DidLookup, type DidMethodMatch, findDidMethods } from '../find-keys.ts'
import type { DidResolutionResult, Resolvable } from '../resolution.ts'
import { checkSignedByDid } from '../signed-by.ts'

export type ProofPurpose = (typeof SIGNING_RELATIONSHIPS)[number]

export interface VerifyJwtOptions extends DidLookup {
  /** Who we are. A token with `aud` must name this or `callbackUrl`; with either, a token must have `aud`. */
  audience?: string
  callbackUrl?: string
  /** What the key must be listed for. Default: `assertionMethod` or `authentication`. */
  proofPurpose?: ProofPurpose
  /** did-jwt's older way to ask for the purpose `authentication`. */
  auth?: boolean
  /** Tolerated difference between clocks, in seconds. Default: 60. */
  skewTime?: number
  nonce?: string
  now?: Date
  /** As in did-jwt: `now` in seconds, and `false` to skip the check of a claim. */
  policies?: { now?: number; nbf?: boolean; iat?: boolean; exp?: boolean; aud?: boolean }
}

export interface VerifiedJwt {
  verified: true
  header: JwsHeader
  payload: JwtClaims
  /** The DID that signed. */
  issuer: string
  /** The verification method that signed. */
  signer: VerificationMethod
  didDocument: DidDocument
  didResolutionResult: DidResolutionResult
  jwt: string
}

/** What a plain JWT may be signed for when the verifier asks for nothing else. */
const DEFAULT_PURPOSES = ['assertionMethod', 'authentication'] as const

/** Takes a JWT apart, in the shape that did-jwt gives: `data` is what was signed. Nothing is verified. */
export function decodeJWT(jwt: string): { header: JwsHeader; payload: JwtClaims; signature: string; data: string } {
  const { header, payload, signature, signingInput } = decodeJwt(jwt)
  return { header, payload, signature: encodeBase64url(signature), data: signingInput }
}

/**
 * Verifies that the DID in `iss` signed a JWT, that it is in date and that it is meant for us. It throws if not.
 *
 * @example
 * const { payload, issuer, signer } = await verifyJWT(jwt, { audience: 'did:web:app.example' })
 */
export async function verifyJWT(jwt: string, options: VerifyJwtOptions = {}): Promise<VerifiedJwt> {
  const purposes = purposesOf(options.proofPurpose ?? (options.auth ? 'authentication' : undefined))
  const decoded = decodeJwt(jwt)
  const { header, payload } = decoded
  const { did, kid } = signerOf(decoded)
  const key = await checkSignedByDid({ ...decoded, header: { ...header, kid } }, did, purposes, options)
  checkClaims(payload, options)
  const { method: signer, document: didDocument, resolution: didResolutionResult } = key
  return { verified: true, header, payload, issuer: did, signer, didDocument, didResolutionResult, jwt }
}

function purposesOf(purpose: ProofPurpose | undefined): readonly ProofPurpose[] {
  if (purpose === undefined) return DEFAULT_PURPOSES
  if (SIGNING_RELATIONSHIPS.includes(purpose)) return [purpose]
  throw new AutonymError('INVALID_ARGUMENT', `proofPurpose must be one of ${SIGNING_RELATIONSHIPS.join(', ')}`)
}

/** did-jwt lets `iss` name the key as well as the DID. */
function signerOf({ header: { kid }, payload: { iss } }: DecodedJwt): { did: string; kid?: string } {
  if (!iss?.startsWith('did:')) throw new AutonymError('MALFORMED', `iss must be a DID, not ${quote(iss)}`)
  const [did = iss] = iss.split('#', 1)
  if (did === iss) return { did, kid }
  if (kid === undefined || absoluteId(did, kid) === iss) return { did, kid: iss }
  throw new AutonymError('KEY_NOT_AUTHORIZED', `kid ${quote(kid)} must be the key that iss names`)
}

function checkClaims(payload: JwtClaims, options: VerifyJwtOptions): void {
  const { audience, callbackUrl, policies = {} } = options
  const due = (name: 'iat' | 'nbf' | 'exp') => (policies[name] === false ? undefined : payload[name])
  const now = policies.now === undefined ? options.now : new Date(policies.now * 1000)
  checkTimes({ iat: due('iat'), nbf: due('nbf'), exp: due('exp') }, 'the JWT', { now, leewaySeconds: options.skewTime })
  if (policies.aud !== false) {
    const isForCallback = callbackUrl !== undefined && asArray(payload.aud).includes(callbackUrl)
    if (!isForCallback) checkAudience(payload, audience ?? callbackUrl, 'the JWT')
  }
  checkNonce(payload, options.nonce, 'the JWT')
}

/**
 * The verification methods with which a DID can sign under `alg`, addresses among them. Shaped as in did-jwt.
 *
 * @example
 * const { authenticators } = await resolveAuthenticator(undefined, 'ES256K', did, 'authentication')
 */
export async function resolveAuthenticator(
  resolver: Resolvable | undefined,
  alg: string,
  issuer: string,
  proofPurpose?: ProofPurpose,
): Promise<{ authenticators: VerificationMethod[]; issuer: string; didResolutionResult: DidResolutionResult }> {
  const matches = await findDidMethods(issuer, { purpose: purposesOf(proofPurpose), alg }, { resolver })
  const { resolution } = matches[0] as DidMethodMatch
  return { authenticators: matches.map(({ method }) => method), issuer, didResolutionResult: resolution }
}
