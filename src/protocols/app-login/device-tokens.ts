import { decodeUtf8 } from '../../core/bytes.ts'
import { AutonymError, hasCode, quote } from '../../core/errors.ts'
import { fetchResource } from '../../core/fetch/guarded-fetch.ts'
import { asArray, isObject } from '../../core/json.ts'
import { type ClockOptions, epochSeconds, formatDateTime } from '../../core/time.ts'
import { absoluteId } from '../../did/document.ts'
import { activeDocument, type DidLookup } from '../../did/find-keys.ts'
import type { Sidecar } from '../../did/methods/btcr2/sidecar.ts'
import type { Resolvable, ResolveOptions } from '../../did/resolution.ts'
import { Resolver } from '../../did/resolver.ts'
import { checkSignedByDid } from '../../did/signed-by.ts'
import { checkType, type DecodedJwt, decodeJwt } from '../../jose/jwt.ts'
import { PUBLIC_FILES_SERVICE, TOKEN_TYPES } from './tokens.ts'

export interface LookupOptions extends ResolveOptions, Pick<ClockOptions, 'leewaySeconds'> {
  /** Default: one that keeps nothing, so that a revocation counts at once. */
  resolver?: Resolvable
}

const forgetfulResolver = /* @__PURE__ */ new Resolver({ cacheSeconds: 0 })

export function lookupOf({ resolver = forgetfulResolver, leewaySeconds, ...resolveOptions }: LookupOptions): DidLookup {
  return { resolver, resolveOptions }
}

/** The tokens of a did:btcr2 bring the data that resolves it, which the DID and the chain vouch for. */
export function withSidecarOf({ header }: DecodedJwt, options: LookupOptions): LookupOptions {
  return isObject(header.sidecar) && !options.sidecar ? { ...options, sidecar: header.sidecar as Sidecar } : options
}

/**
 * Checks that a device of the DID in `iss` signed, and gives that DID and the device's key id. A key that has left the
 * document counts only where it was listed at `seenAt`: the time inside a token is the signer's own word.
 */
export async function checkSignedByDevice(
  jwt: DecodedJwt,
  options: LookupOptions,
  seenAt?: Date,
): Promise<{ did: string; device: string }> {
  const did = jwt.payload.iss
  if (did === undefined) throw new AutonymError('MALFORMED', 'the token must name its DID in iss')
  const check = async (at?: ResolveOptions) => {
    const { method } = await checkSignedByDid(jwt, did, 'authentication', lookupOf({ ...options, ...at }))
    return { did, device: absoluteId(did, method.id) }
  }
  try {
    return await check()
  } catch (error) {
    if (!seenAt || !hasCode(error, 'KEY_NOT_FOUND')) throw error
    // A method without versions, or a DID that did not exist then, leaves the first refusal standing.
    return check({ versionTime: formatDateTime(epochSeconds(seenAt)) }).catch(() => Promise.reject(error))
  }
}

/** A file that a device of the DID has signed and published. Undefined for a DID that names no place for them. */
export async function fetchPublicFile(
  did: string,
  file: 'profile' | 'sessions',
  options: LookupOptions,
): Promise<DecodedJwt['payload'] | undefined> {
  const document = await activeDocument(did, lookupOf(options))
  const service = document.service?.find(({ type }) => asArray(type).includes(PUBLIC_FILES_SERVICE))
  if (!service) return undefined
  const subject = `the ${file} of ${quote(did)}`
  const network = options.resolver instanceof Resolver ? options.resolver.withDefaults(options) : options
  const { body } = await fetchResource(`${service.serviceEndpoint}/${file}`, subject, {}, network)
  const jwt = decodeJwt(decodeUtf8(body, subject))
  checkType(jwt.header, TOKEN_TYPES[file], subject)
  if (jwt.payload.iss !== did) throw new AutonymError('KEY_NOT_AUTHORIZED', `${subject} must be signed by that DID`)
  await checkSignedByDevice(jwt, options)
  return jwt.payload
}
