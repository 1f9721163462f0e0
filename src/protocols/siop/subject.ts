import { quote } from '../../core/errors.ts'
import { keyUriOf } from '../../credentials/binding.ts'
import { plainAlgorithm } from '../../credentials/plain-algorithm.ts'
import { didJwkIdentity } from '../../did/methods/jwk/method.ts'
import { didKeyIdentity } from '../../did/methods/key/method.ts'
import { ALGORITHM_OF_CURVE } from '../../keys/algorithms.ts'
import type { Identity } from '../../keys/identity.ts'
import { derivePairwiseKey } from '../../keys/pairwise.ts'
import { createSigner, type Signer } from '../../keys/signer.ts'
import { ProtocolError } from '../errors.ts'
import { type ClientMetadata, metadataError } from './client-metadata.ts'

export const JWK_THUMBPRINT = 'urn:ietf:params:oauth:jwk-thumbprint'

const CURVES = ['P-256', 'Ed25519', 'secp256k1'] as const

/** What a provider can be, each list in order of preference. */
export interface SubjectSupport {
  /** `did:<method>` or the JWK thumbprint URN. */
  subjectSyntaxTypes: readonly string[]
  algorithms: readonly string[]
}

/** What `pairwiseSubject` can make. */
export const PAIRWISE_SUPPORT: SubjectSupport = {
  subjectSyntaxTypes: ['did:key', 'did:jwk', JWK_THUMBPRINT],
  algorithms: CURVES.map((curve) => ALGORITHM_OF_CURVE[curve] as string),
}

export const syntaxTypeOf = (subject: string): string =>
  subject.startsWith('did:') ? subject.split(':', 2).join(':') : JWK_THUMBPRINT

/** `did` stands for every method. Some parties end an entry with a colon. */
export function acceptsSyntaxType(accepted: readonly string[], type: string): boolean {
  return accepted.map((one) => one.replace(/:$/, '')).some((one) => one === type || type.startsWith(`${one}:`))
}

export const acceptsAlgorithm = (accepted: readonly string[], alg: string): boolean =>
  accepted.map(plainAlgorithm).includes(plainAlgorithm(alg))

/** The members of a request that a choice of subject depends on. */
export interface Negotiable {
  metadata?: ClientMetadata
  isOlder?: boolean
}

/** The provider's first subject syntax type and algorithm that the relying party takes, or the error to send it. */
export function negotiate({ metadata, isOlder }: Negotiable, own = PAIRWISE_SUPPORT) {
  const types = metadata?.subject_syntax_types_supported ?? own.subjectSyntaxTypes
  const subjectSyntaxType = own.subjectSyntaxTypes.find((type) => acceptsSyntaxType(types, type))
  if (!subjectSyntaxType) {
    throw new ProtocolError(
      'subject_syntax_types_not_supported',
      `the wallet has only ${quote(own.subjectSyntaxTypes)}`,
    )
  }
  const demanded = metadata?.id_token_signed_response_alg
  const algorithms = demanded ? [demanded] : (metadata?.id_token_signing_alg_values_supported ?? own.algorithms)
  const usable = own.algorithms.find((alg) => acceptsAlgorithm(algorithms, alg))
  if (!usable) throw metadataError('value', isOlder, `the wallet signs only with ${quote(own.algorithms)}`)
  // EdDSA goes by the name that the relying party knows.
  return { subjectSyntaxType, alg: algorithms.find((alg) => plainAlgorithm(alg) === plainAlgorithm(usable)) as string }
}

/** A subject that is its key and nothing else. */
export const thumbprintIdentity = (signer: Signer): Identity => ({ id: keyUriOf(signer.publicJwk), signer })

/**
 * Who a relying party is, however it writes its client_id. One that goes by a URL counts by its origin, as in OpenID
 * Connect Core §8.1, since the path may differ from one request to the next.
 */
function sectorOf(clientId: string): string {
  const id = clientId.replace(/^(redirect_uri|decentralized_identifier):/, '')
  return /^https?:/.test(id) && URL.canParse(id) ? new URL(id).origin : id
}

/**
 * The subject that a persona shows to the client of an authenticated request: the same every time, and one that no
 * other client can link to it.
 *
 * @example
 * const subject = await pairwiseSubject(request, { seed, persona: account.did })
 */
export async function pairwiseSubject(
  request: Negotiable & { clientId: string },
  { seed, persona }: { seed: Uint8Array; persona: string },
): Promise<Identity> {
  const { subjectSyntaxType, alg } = negotiate(request)
  const curve = CURVES.find((one) => ALGORITHM_OF_CURVE[one] === plainAlgorithm(alg)) as (typeof CURVES)[number]
  const signer = createSigner(await derivePairwiseKey(curve, { seed, persona, peer: sectorOf(request.clientId) }))
  if (subjectSyntaxType === JWK_THUMBPRINT) return thumbprintIdentity(signer)
  return subjectSyntaxType === 'did:key' ? didKeyIdentity(signer) : didJwkIdentity(signer)
}
