import { AutonymError, hasCode, quote } from '../../core/errors.ts'
import { isObject, isStringArray, ownMember } from '../../core/json.ts'
import type { ClockOptions } from '../../core/time.ts'
import type { TrustedKey } from '../../credentials/options.ts'
import type { DidLookup } from '../../did/find-keys.ts'
import { checkSignedByDid } from '../../did/signed-by.ts'
import { checkSignature, type SignedParts } from '../../jose/jws.ts'
import { checkTimes, checkType, type DecodedJwt, decodeJwt } from '../../jose/jwt.ts'
import { type PublicJwk, parsePublicJwk } from '../../keys/jwk.ts'
import type { ClientId } from './client-id.ts'
import type { ClientMetadata } from './messages.ts'

const ATTESTATION_TYPE = 'verifier-attestation+jwt'
const ATTESTATION = 'the verifier attestation'

/** A verifier that the wallet knows beforehand. It needs `keys`, `redirectUris` or both. */
export interface RegisteredClient {
  /** With these, its requests must be signed. */
  keys?: readonly PublicJwk[]
  /** With these, answers go nowhere else. */
  redirectUris?: readonly string[]
  /** With this, its requests must not carry `client_metadata`. */
  metadata?: ClientMetadata
}

/** Whose word a wallet takes for who a verifier is. A DID or a redirect URI needs nobody's. */
export interface VerifierTrust {
  /** Certificates, as PEM or DER, for the prefixes `x509_san_dns` and `x509_hash`. */
  trustAnchors?: readonly (string | Uint8Array)[]
  /** Issuers of verifier attestations: DIDs, or keys with their `iss`. */
  attesters?: readonly (string | (TrustedKey & { iss: string }))[]
  /** Pre-registered clients, by client identifier. */
  clients?: Readonly<Record<string, RegisteredClient>>
}

/** A client whose request has passed the rules of its prefix. */
export interface Client extends ClientId {
  /** The subject of its certificate, which a trust anchor vouches for. */
  certifiedName?: string
  /** The issuer of its verifier attestation. */
  attestedBy?: string
}

export interface Claimant extends ClientId {
  /** Absent for an unsigned request. */
  signature?: SignedParts
  /** Where the answer is to go. Absent over the Digital Credentials API. */
  destination?: string
}

export type TrustContext = VerifierTrust & DidLookup & ClockOptions
type Proof = Omit<Client, keyof ClientId>

const unauthorized = (message: string): AutonymError => new AutonymError('UNAUTHORIZED', message)

/** §5.9.3: checks that a request is from the client that it names, and that the client may use the destination. */
export async function authenticateClient(claimant: Claimant, context: TrustContext): Promise<Client> {
  const { prefix, id } = claimant
  const check = ownMember(CHECKS, prefix)
  if (!check) throw new AutonymError('UNSUPPORTED', `the client identifier prefix ${quote(prefix)} is not accepted`)
  return { prefix, id, ...(await check(claimant, context)) }
}

const CHECKS: Record<string, (claimant: Claimant, context: TrustContext) => Promise<Proof>> = {
  async redirect_uri({ id, signature, destination }) {
    if (signature) throw unauthorized('a request from a redirect_uri client cannot be signed')
    if (destination !== id) throw unauthorized('response_uri must be the URL in client_id')
    return {}
  },

  async decentralized_identifier(claimant, context) {
    const signature = signatureOf(claimant)
    if (signature.header.kid === undefined) {
      throw new AutonymError('MALFORMED', 'the request object must name its key in kid')
    }
    await checkSignedWithDid(signature, claimant.id, context)
    return {}
  },

  async x509_san_dns(claimant, context) {
    const { dnsNames, subject } = await checkCertificate(claimant, context)
    const name = claimant.id.toLowerCase()
    if (!dnsNames.includes(name)) throw unauthorized(`the certificate must have the DNS name ${quote(name)}`)
    if (claimant.destination && new URL(claimant.destination).hostname !== name) {
      throw unauthorized(`response_uri must be on the host ${quote(name)}`)
    }
    return { certifiedName: subject }
  },

  async x509_san_uri(claimant, context) {
    const { uris, subject } = await checkCertificate(claimant, context)
    if (!uris.includes(claimant.id)) throw unauthorized(`the certificate must have the URI ${quote(claimant.id)}`)
    checkDestination(claimant, [claimant.id], 'the URL in client_id')
    return { certifiedName: subject }
  },

  async x509_hash(claimant, context) {
    const { hash, subject } = await checkCertificate(claimant, context)
    if (hash !== claimant.id) throw unauthorized('client_id must hold the hash of the certificate that signed')
    return { certifiedName: subject }
  },

  async verifier_attestation(claimant, context) {
    const signature = signatureOf(claimant)
    const { iss, sub, cnf, redirect_uris: uris } = (await checkAttestation(signature.header.jwt, context)).payload
    if (sub !== claimant.id) throw unauthorized(`${ATTESTATION} must have sub ${quote(claimant.id)}`)
    await checkSignature(signature, [parsePublicJwk(isObject(cnf) ? cnf.jwk : undefined, `cnf.jwk of ${ATTESTATION}`)])
    if (uris !== undefined) checkDestination(claimant, isStringArray(uris) ? uris : [], `listed in ${ATTESTATION}`)
    return { attestedBy: iss }
  },

  async 'pre-registered'(claimant, { clients = {} }) {
    const { keys, redirectUris } = ownMember(clients, claimant.id) ?? {}
    if (!keys && !(redirectUris && claimant.destination)) {
      throw unauthorized(`the client ${quote(claimant.id)} has no known prefix and is not registered with this wallet`)
    }
    if (keys) await checkSignature(signatureOf(claimant), keys)
    if (redirectUris) checkDestination(claimant, redirectUris, 'one that the client has registered')
    return {}
  },
}

function signatureOf({ signature, id }: Claimant): SignedParts {
  if (!signature) throw unauthorized(`a request from ${quote(id)} must be signed`)
  return signature
}

function checkDestination({ destination }: Claimant, allowed: readonly string[], expectation: string): void {
  if (destination && !allowed.includes(destination)) throw unauthorized(`response_uri must be ${expectation}`)
}

/** The specification names no relationship, and signers use either. */
async function checkSignedWithDid(jws: SignedParts, did: string, { resolver, resolveOptions }: DidLookup) {
  const lookup = { resolver, resolveOptions }
  await checkSignedByDid(jws, did, 'authentication', lookup).catch((error: unknown) => {
    if (!hasCode(error, 'KEY_NOT_AUTHORIZED')) throw error
    return checkSignedByDid(jws, did, 'assertionMethod', lookup)
  })
}

async function checkCertificate(claimant: Claimant, { trustAnchors, now, leewaySeconds }: TrustContext) {
  const signature = signatureOf(claimant)
  const { validateChain } = await import('../../keys/x509/chain.ts')
  const chain = await validateChain(signature.header.x5c, { trustAnchors, now, leewaySeconds })
  await checkSignature(signature, [chain.key])
  return chain
}

/** §12 */
async function checkAttestation(token: unknown, context: TrustContext): Promise<DecodedJwt> {
  if (typeof token !== 'string') throw new AutonymError('MALFORMED', `the jwt header must hold ${ATTESTATION}`)
  const attestation = decodeJwt(token)
  const { iss, exp } = attestation.payload
  checkType(attestation.header, ATTESTATION_TYPE, ATTESTATION)
  const { attesters = [] } = context
  const keys = attesters.flatMap((attester) => (typeof attester !== 'string' && attester.iss === iss ? attester : []))
  if (iss !== undefined && keys.length > 0) await checkSignature(attestation, keys)
  else if (attesters.some((attester) => attester === iss)) await checkSignedWithDid(attestation, iss as string, context)
  else throw new AutonymError('UNTRUSTED_ISSUER', `${ATTESTATION} is from ${quote(iss)}, who is not a trusted attester`)
  if (exp === undefined) throw new AutonymError('MALFORMED', `${ATTESTATION} must have exp`)
  checkTimes(attestation.payload, ATTESTATION, context)
  return attestation
}
