import { settingsKey } from '../core/cache.ts'
import { AutonymError } from '../core/errors.ts'
import { localAccess, type NetworkOptions } from '../core/fetch/guarded-fetch.ts'
import { isObject, isStringArray } from '../core/json.ts'
import { LIMITS } from '../core/limits.ts'
import type { ClockOptions } from '../core/time.ts'
import type { DidLookup } from '../did/find-keys.ts'
import type { Resolvable, ResolveOptions } from '../did/resolution.ts'
import type { PublicJwk } from '../keys/jwk.ts'
import { LINKED_DATA_OPTIONS, type LinkedDataOptions } from './formats/data-integrity/options.ts'
import { HANDOVER_OPTIONS, type Handover } from './handover.ts'
import { SCHEMA_OPTIONS, type SchemaOptions } from './schema/options.ts'

/** With `iss`, the key counts for that issuer alone. */
export type TrustedKey = PublicJwk & { iss?: string }

/** What the caller demands of a credential. */
export interface VerifyPolicy extends ClockOptions, Handover, LinkedDataOptions, SchemaOptions {
  /** Who we are. With this or `nonce`, the input has to be a presentation made for us. */
  audience?: string
  /** The challenge that we gave the holder. */
  nonce?: string
  /** Without this, `trustedKeys` or `trustAnchors`, any issuer passes and the trust check is `skipped`. */
  trustedIssuers?: readonly string[]
  /** Keys of issuers that are not DIDs. */
  trustedKeys?: readonly TrustedKey[]
  /**
   * X.509 certificates, as PEM or DER, whose chains are trusted. Beside `trustedIssuers` they only prove names, and
   * that list has to name the issuer, or the anchor by the thumbprint URI of its key.
   */
  trustAnchors?: readonly (string | Uint8Array)[]
  /** `true` refuses a credential that is bound to nobody; `false` accepts one that comes without its holder's proof. */
  requireHolderBinding?: boolean
  /** How old a holder's key-binding proof may be. Default: 600. */
  maxProofAgeSeconds?: number
  /** `false` skips the status check, so that a revoked credential passes. */
  checkStatus?: boolean
}

export interface VerifyOptions extends VerifyPolicy, ResolveOptions {
  resolver?: Resolvable
}

/** The options of one verification, checked and sorted by who reads them. */
export interface VerifyContext extends VerifyPolicy, DidLookup {
  network: NetworkOptions
}

/** Every other option is for the resolver. */
const POLICY_OPTIONS = new Set<string>([
  ...(['audience', 'nonce', 'now', 'leewaySeconds', 'resolver', 'checkStatus'] satisfies (keyof VerifyOptions)[]),
  ...(['trustedIssuers', 'trustedKeys', 'trustAnchors'] satisfies (keyof VerifyOptions)[]),
  ...(['requireHolderBinding', 'maxProofAgeSeconds'] satisfies (keyof VerifyOptions)[]),
  ...HANDOVER_OPTIONS,
  ...LINKED_DATA_OPTIONS,
  ...SCHEMA_OPTIONS,
])

/** Slips, and other libraries' names. Passed on to the resolver, each would leave a check undone without a word. */
const MEANT_FOR = new Map([
  ['trustedIssuer', 'trustedIssuers'],
  ['trustedKey', 'trustedKeys'],
  ['trustAnchor', 'trustAnchors'],
  ['trustedAnchors', 'trustAnchors'],
  ['challenge', 'nonce'],
  ['domain', 'audience'],
  ['aud', 'audience'],
])

export function withoutSlips(options: VerifyOptions): VerifyOptions {
  for (const name in options) {
    const meant = MEANT_FOR.get(name)
    if (meant) throw new AutonymError('INVALID_ARGUMENT', `there is no option ${name}; it is called ${meant}`)
  }
  return options
}

export function contextOf(options: VerifyOptions): VerifyContext {
  expect(isObject(options as unknown), 'the options', 'an object')
  if (Object.getPrototypeOf(options) !== Object.prototype) checkNoneInherited(options)
  const { audience, nonce, now, leewaySeconds, maxProofAgeSeconds, trustedIssuers, trustedKeys, resolver } = options
  expect(audience === undefined || typeof audience === 'string', 'audience', 'a string')
  expect(nonce === undefined || typeof nonce === 'string', 'nonce', 'a string')
  expect(now === undefined || (now instanceof Date && !Number.isNaN(now.getTime())), 'now', 'a valid Date')
  expect(isDuration(leewaySeconds ?? 0), 'leewaySeconds', 'a number, 0 or more')
  expect(isDuration(maxProofAgeSeconds ?? 0), 'maxProofAgeSeconds', 'a number, 0 or more')
  // A string has `includes` too, and would trust every substring of itself.
  expect(trustedIssuers === undefined || isStringArray(trustedIssuers), 'trustedIssuers', 'a list of strings')
  expect(
    trustedKeys === undefined || (Array.isArray(trustedKeys) && trustedKeys.every(isObject)),
    'trustedKeys',
    'a list of JWKs',
  )
  const { trustAnchors = [], transactionData = [], requireHolderBinding } = options
  expect(typeof (requireHolderBinding ?? false) === 'boolean', 'requireHolderBinding', 'true or false')
  expect(
    Array.isArray(trustAnchors) && trustAnchors.every((one) => typeof one === 'string' || one instanceof Uint8Array),
    'trustAnchors',
    'a list of certificates, as PEM or DER',
  )
  expect(isStringArray(transactionData), 'transactionData', 'a list of base64url strings')
  expect(
    resolver === undefined || typeof resolver?.resolve === 'function',
    'resolver',
    'an object with a resolve method',
  )
  const resolveOptions: Record<string, unknown> = {}
  for (const name of Object.keys(options)) {
    if (!POLICY_OPTIONS.has(name)) resolveOptions[name] = options[name as keyof VerifyOptions]
  }
  // Members added after a spread give the object a new shape on every call, which slows each later read of it.
  return Object.assign({}, options, { resolveOptions, network: withFetchLimit(resolveOptions) })
}

/** Options are copied, which would drop an inherited one, and its check with it. */
function checkNoneInherited(options: VerifyOptions): void {
  const own = Object.keys(options)
  for (const name of POLICY_OPTIONS) {
    expect(!(name in options) || own.includes(name), name, 'a member of the options themselves, not inherited')
  }
}

function withFetchLimit(network: NetworkOptions): NetworkOptions {
  const most = LIMITS.fetchesPerVerification
  let count = 0
  const beforeFetch = (): void => {
    if (++count > most) throw new AutonymError('LIMIT_EXCEEDED', `one verification makes at most ${most} requests`)
    network.beforeFetch?.()
  }
  return Object.assign({}, network, { beforeFetch })
}

const isDuration = (seconds: number): boolean => Number.isFinite(seconds) && seconds >= 0

function expect(holds: boolean, option: string, expectation: string): void {
  if (!holds) throw new AutonymError('INVALID_ARGUMENT', `${option} must be ${expectation}`)
}

/** What was fetched and verified under one set of endpoints and keys must not answer a call that names another. */
export function lookupKey(context: VerifyContext, ...subject: unknown[]): string {
  return settingsKey([
    subject,
    localAccess(context.network),
    context.resolveOptions,
    context.resolver,
    context.trustedKeys,
    context.trustAnchors,
  ])
}

/** Whether the caller's options call for a proof from the holder. What the holder sent never decides (RFC 9901 §7.3). */
export function isHolderProofDue({ requireHolderBinding, audience, nonce }: VerifyContext): boolean {
  return requireHolderBinding ?? (audience !== undefined || nonce !== undefined)
}
