import { asArray, isObject, type JsonObject, ownMember } from '../../core/json.ts'
import {
  type Cryptosuite,
  DATA_INTEGRITY_PROOF,
  namesOf,
  suitesFor,
} from '../../credentials/formats/data-integrity/suites/catalog.ts'
import { plainAlgorithm } from '../../credentials/plain-algorithm.ts'
import { decodeJwt } from '../../jose/jwt.ts'
import { ALGORITHM_OF_CURVE } from '../../keys/algorithms.ts'
import { canCarryMdoc } from '../../protocols/openid4vp/drafts.ts'
import type { PresentationRequest } from '../../protocols/openid4vp/messages.ts'
import type { ResolvedRequest } from '../../protocols/openid4vp/resolve-request.ts'
import type { Holding } from '../holdings.ts'

// What `vp_formats_supported` allows (OpenID4VP Appendix B).

/** The members that limit the issuer's algorithm, and the holder's. */
const ALGORITHM_MEMBERS: Record<string, [string, string]> = {
  'dc+sd-jwt': ['sd-jwt_alg_values', 'kb-jwt_alg_values'],
  jwt_vc_json: ['alg_values', 'alg_values'],
}

const allows = (allowed: unknown, used: unknown): boolean =>
  used === undefined || !Array.isArray(allowed) || allowed.map(plainAlgorithm).includes(plainAlgorithm(String(used)))

const allowsProof = (limits: JsonObject, type: unknown, cryptosuite: unknown): boolean =>
  allows(limits.proof_type_values, type) &&
  (type !== DATA_INTEGRITY_PROOF || allows(limits.cryptosuite_values, cryptosuite))

/** Whether the verifier could check the credential at all. */
export function isReadableBy({ request, version }: ResolvedRequest, { held, holder }: Holding): boolean {
  const { format, credential } = held
  if (format === 'mso_mdoc') return canCarryMdoc(version, request.response_mode)
  const limits = ownMember(request.client_metadata?.vp_formats_supported ?? {}, format)
  if (!isObject(limits)) return true
  if (typeof credential !== 'string') {
    const proofs = asArray(credential.proof).filter(isObject)
    return format !== 'ldp_vc' || proofs.some(({ type, cryptosuite }) => allowsProof(limits, type, cryptosuite))
  }
  const members = ownMember(ALGORITHM_MEMBERS, format)
  if (!members) return true
  const { alg } = decodeJwt(credential.split('~')[0] as string).header
  return allows(limits[members[0]], alg) && allows(limits[members[1]], holder && ALGORITHM_OF_CURVE[holder.curve])
}

/**
 * The suites with which the presentation of an `ldp_vc` may be signed, where the verifier names any. That of the
 * credential goes first, since the verifier has to check it anyway, and some list more than they can.
 */
export function presentationSuites(request: PresentationRequest, { held, holder }: Holding): Cryptosuite[] | undefined {
  const { vp_formats: drafts, vp_formats_supported: formats } = request.client_metadata ?? {}
  const draft = isObject(drafts) ? drafts.ldp_vp : undefined
  const limits = isObject(draft) ? { proof_type_values: draft.proof_type } : formats?.ldp_vc
  if (!isObject(limits) || !isObject(held.credential) || !holder) return undefined
  const allowed = suitesFor(ALGORITHM_OF_CURVE[holder.curve] as string).filter(
    ({ type, name, form }) => form !== 'selective' && allowsProof(limits, type, name),
  )
  const used = asArray(held.credential.proof)
    .filter(isObject)
    .map(({ type, cryptosuite }) => cryptosuite ?? type)
  const same = allowed.filter(({ name }) => used.includes(name))
  return namesOf(same.length > 0 ? same : allowed)
}
