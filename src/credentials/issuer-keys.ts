import { LookupCache } from '../core/cache.ts'
import { AutonymError, messageOf, quote } from '../core/errors.ts'
import { fetchJson } from '../core/fetch/guarded-fetch.ts'
import { wellKnownUrl } from '../core/fetch/well-known.ts'
import { deepFreeze, isObject } from '../core/json.ts'
import { checkSignedByDid } from '../did/signed-by.ts'
import { checkHeader, checkSignature, type SignedParts } from '../jose/jws.ts'
import type { PublicJwk } from '../keys/jwk.ts'
import type { SignedWith } from './format.ts'
import { lookupKey, type VerifyContext } from './options.ts'
import { trustedKeysOf } from './trust.ts'

const MAX_PUBLISHED_KEYS = 32
const CACHE_SECONDS = 60
const publishedKeys = new LookupCache<PublicJwk[]>({ maxEntries: 500, maxBytes: 4 * 1024 * 1024 })

/**
 * The one check that an issuer signed a JWT: by its DID, else by the certificate in `x5c`, else by the caller's trusted
 * keys, else by the keys that it publishes under its URL.
 */
export async function checkSignedByIssuer(
  jwt: SignedParts,
  issuer: string | undefined,
  context: VerifyContext,
  { isCredential = true } = {},
): Promise<SignedWith> {
  if (issuer?.startsWith('did:')) {
    // A plain JWT may as well be a login as a statement.
    const purpose = isCredential ? 'assertionMethod' : (['assertionMethod', 'authentication'] as const)
    return { key: (await checkSignedByDid(jwt, issuer, purpose, context)).jwk }
  }
  checkHeader(jwt.header)
  const { kid, x5c } = jwt.header
  let keys: PublicJwk[] = trustedKeysOf(issuer, context)
  if (x5c !== undefined && issuer !== undefined) {
    const signer = await checkSignedByCertificate(jwt, issuer, context)
    if (signer.issuer === issuer) return signer
    // The certificate proves another name, so the issuer's keys have to come from elsewhere.
  }
  if (keys.length === 0) {
    if (!isCredential || !issuer || !/^https?:\/\//.test(issuer)) {
      throw new AutonymError('KEY_NOT_FOUND', `the issuer ${quote(issuer)} is not a DID; give its key in trustedKeys`)
    }
    keys = await keysPublishedBy(issuer, context)
  }
  const named = keys.filter((key) => kid === undefined || key.kid === undefined || key.kid === kid)
  if (named.length === 0) throw new AutonymError('KEY_NOT_FOUND', `the issuer has no key with kid ${quote(kid)}`)
  return { key: await checkSignature(jwt, named) }
}

/** Checks a JWT with the certificate in its `x5c`. The proven issuer that comes back may not be the claimed one. */
export async function checkSignedByCertificate(
  jwt: SignedParts,
  issuer: string | undefined,
  context: VerifyContext,
): Promise<SignedWith> {
  const { checkCertified } = await import('./certified.ts')
  return checkCertified(jwt.header.x5c, (key) => checkSignature(jwt, [key]), context, { issuer })
}

/** SD-JWT VC, "JWT VC Issuer Metadata". */
async function keysPublishedBy(issuer: string, context: VerifyContext): Promise<PublicJwk[]> {
  const load = async () => {
    const metadata = await fetchJson(wellKnownUrl(issuer, 'jwt-vc-issuer'), 'the issuer metadata', context.network)
    if (metadata.issuer !== issuer) throw new Error(`the metadata is that of ${quote(metadata.issuer)}`)
    const { jwks, jwks_uri: jwksUri } = metadata
    if ((jwks === undefined) === (jwksUri === undefined)) throw new Error('the metadata must have jwks or jwks_uri')
    const keySet = typeof jwksUri === 'string' ? await fetchJson(jwksUri, 'the key set', context.network) : jwks
    const keys = isObject(keySet) ? keySet.keys : undefined
    if (!Array.isArray(keys) || !keys.every(isObject) || keys.length > MAX_PUBLISHED_KEYS) {
      throw new Error(`the key set must list at most ${MAX_PUBLISHED_KEYS} JWKs under "keys"`)
    }
    const value = deepFreeze(keys as unknown as PublicJwk[])
    return { value, seconds: CACHE_SECONDS, bytes: JSON.stringify(keys).length }
  }
  try {
    return await publishedKeys.get(lookupKey(context, issuer), load)
  } catch (error) {
    throw new AutonymError('KEY_NOT_FOUND', `could not get the keys of ${quote(issuer)}: ${messageOf(error)}`, {
      cause: error,
    })
  }
}
