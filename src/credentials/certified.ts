import { AutonymError, quote } from '../core/errors.ts'
import { findDidKeys } from '../did/find-keys.ts'
import { isSameKey, type PublicJwk } from '../keys/jwk.ts'
import { type Certificate, parseChain } from '../keys/x509/certificate.ts'
import { type ValidChain, validateChain } from '../keys/x509/chain.ts'
import { keyUriOf } from './binding.ts'
import type { SignedWith } from './format.ts'
import type { VerifyContext } from './options.ts'

/** Someone who signed with a certificate. `issuer` and `aliases` hold only names that are proven. */
export type CertifiedSigner = SignedWith & { issuer: string; aliases: readonly string[] }

interface Claim {
  /** The name that the signed content gives its issuer. */
  issuer?: string
  purposes?: readonly string[]
}

const isDid = (name: string): boolean => name.startsWith('did:')
const isWebUrl = (name: string): boolean => /^https?:\/\//.test(name) && URL.canParse(name)

/**
 * Checks a signature with the key of a chain's leaf, and works out who made it. Anyone can write any name into a
 * certificate, so a name counts only on the word of its DID document, of an anchor or of a trusted key.
 * The name that always holds is that of the key itself.
 */
export async function checkCertified(
  x5c: unknown,
  checkSignature: (key: PublicJwk) => Promise<unknown>,
  context: VerifyContext,
  claim: Claim = {},
): Promise<CertifiedSigner> {
  const [leaf] = parseChain(x5c)
  const { key } = leaf
  await checkSignature(key)
  const { chain, distrust } = await anchorChain(x5c, context, claim.purposes)
  const names = [
    ...(await provenDids(leaf, claim, context)),
    ...(chain ? certifiedNames(chain, claim) : []),
    ...(context.trustedKeys ?? []).flatMap((trusted) => (isSameKey(trusted, key) ? (trusted.iss ?? []) : [])),
    keyUriOf(key),
  ]
  return {
    key,
    issuer: names.find((name) => name === claim.issuer) ?? (names[0] as string),
    aliases: names,
    anchor: chain && keyUriOf(chain.anchor.key),
    authorities: chain && { aki: chain.authorityKeyIds },
    distrust,
  }
}

async function anchorChain(
  x5c: unknown,
  { trustAnchors, now, leewaySeconds }: VerifyContext,
  purposes: Claim['purposes'],
): Promise<{ chain?: ValidChain; distrust?: string }> {
  if (!trustAnchors?.length) return { distrust: 'no trust anchor was given for its certificate' }
  try {
    return { chain: await validateChain(x5c, { trustAnchors, now, leewaySeconds, purposes }) }
  } catch (error) {
    if (!(error instanceof AutonymError) || error.code === 'INVALID_ARGUMENT') throw error
    return { distrust: error.message }
  }
}

/** Not even an anchor speaks for a DID: its own document has to list the key. Only one is looked up. */
async function provenDids(leaf: Certificate, { issuer }: Claim, context: VerifyContext): Promise<string[]> {
  const did = [issuer ?? '', ...leaf.uris].find(isDid)
  if (!did) return []
  try {
    const keys = await findDidKeys(did, { purpose: 'assertionMethod' }, context)
    if (keys.some(({ jwk }) => isSameKey(jwk, leaf.key))) return [did]
    throw new AutonymError('KEY_NOT_AUTHORIZED', `${quote(did)} does not list the key of the certificate`)
  } catch (error) {
    // A DID in the certificate is one name among others. One that the content claims has to hold.
    if (error instanceof AutonymError && did !== issuer) return []
    throw error
  }
}

/** A URL counts if the certificate lists it, or for https its host. Other URIs could pose as a DID or as a key. */
function certifiedNames({ uris, dnsNames, subject }: ValidChain, { issuer = '' }: Claim): string[] {
  const isOnHost = issuer.startsWith('https://') && isWebUrl(issuer) && dnsNames.includes(new URL(issuer).hostname)
  const hosts = dnsNames.filter((name) => /^[a-z0-9.-]+$/.test(name)).map((name) => `https://${name}`)
  return [...(isOnHost ? [issuer] : []), ...uris.filter(isWebUrl), ...hosts, ...(subject ? [subject] : [])]
}
