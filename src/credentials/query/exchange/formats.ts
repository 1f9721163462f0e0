import { quote } from '../../../core/errors.ts'
import { asArray, isObject, type JsonObject, ownMember } from '../../../core/json.ts'
import { decodeJwt } from '../../../jose/jwt.ts'
import type { Secured } from '../../format.ts'
import { plainAlgorithm } from '../../plain-algorithm.ts'
import type { FormatDesignations, InputDescriptor, PresentationDefinition } from './definition.ts'

type Limits = FormatDesignations[string]

interface Designations {
  /** The names of the credential's format: today's first. */
  own: string[]
  /** The same for the W3C presentation around it. */
  wrapper: string[]
}

const DESIGNATIONS: Record<string, Designations> = {
  'dc+sd-jwt': { own: ['dc+sd-jwt', 'vc+sd-jwt'], wrapper: [] },
  jwt_vc_json: { own: ['jwt_vc_json', 'jwt_vc', 'jwt_vc_json-ld', 'jwt'], wrapper: ['jwt_vp_json', 'jwt_vp', 'jwt'] },
  ldp_vc: { own: ['ldp_vc', 'di_vc', 'ldp', 'di'], wrapper: ['ldp_vp', 'di_vp', 'ldp', 'di'] },
}

const SELECTIVE_CRYPTOSUITES: unknown[] = ['ecdsa-sd-2023', 'bbs-2023']

export const designationsOf = (format: string): Designations =>
  ownMember(DESIGNATIONS, format) ?? { own: [format], wrapper: [] }

/** Those of the descriptor, or else those of the whole definition. Undefined where any format will do. */
export function formatsFor(definition: PresentationDefinition, descriptor?: InputDescriptor) {
  return [descriptor?.format, definition.format].find((formats) => formats && Object.keys(formats).length > 0)
}

const proofsOf = (secured: Secured | undefined): JsonObject[] =>
  isObject(secured) ? asArray(secured.proof).filter(isObject) : []

export function canWithhold(format: string, secured: Secured | undefined): boolean {
  if (format === 'mso_mdoc' || format.endsWith('sd-jwt')) return true
  return proofsOf(secured).some(({ cryptosuite }) => SELECTIVE_CRYPTOSUITES.includes(cryptosuite))
}

/** Why a credential is not in one of the formats, or not signed as they demand. */
export function formatMisfit(formats: FormatDesignations | undefined, format: string, secured?: Secured) {
  if (!formats) return undefined
  const { own, wrapper } = designationsOf(format)
  // Some verifiers name only the presentation, and mean the credentials of its kind.
  if (![...own, ...wrapper].some((name) => Object.hasOwn(formats, name))) {
    return `its format ${format} is not one of ${quote(Object.keys(formats))}`
  }
  return isSignedAsAsked(formats, own, secured) ? undefined : 'its algorithm or proof type is not one asked for'
}

/** Whether a W3C presentation is signed as the formats demand, if they speak of it. */
export function isWrappedAsAsked(formats: FormatDesignations | undefined, presentation: Secured): boolean {
  const { wrapper } = designationsOf(typeof presentation === 'string' ? 'jwt_vc_json' : 'ldp_vc')
  return isSignedAsAsked(formats ?? {}, wrapper, presentation)
}

const allows = (allowed: unknown, used: unknown): boolean =>
  !Array.isArray(allowed) || used === undefined || allowed.map(plainAlgorithm).includes(plainAlgorithm(used))
const algorithmOf = (token: string | undefined): unknown =>
  token?.includes('.') ? decodeJwt(token).header.alg : undefined

function isSignedAsAsked(formats: FormatDesignations, names: string[], secured: Secured | undefined): boolean {
  const entries = names.flatMap((name) => (Object.hasOwn(formats, name) ? [formats[name] as Limits] : []))
  const [token, ...rest] = typeof secured === 'string' ? secured.trim().split('~') : []
  const proofs = proofsOf(secured)
  const isAllowedBy = (entry: Limits): boolean =>
    allows(entry['sd-jwt_alg_values'] ?? entry.alg, algorithmOf(token)) &&
    allows(entry['kb-jwt_alg_values'], algorithmOf(rest.at(-1))) &&
    (proofs.length === 0 ||
      proofs.some(({ type, cryptosuite }) => allows(entry.proof_type, type) && allows(entry.cryptosuite, cryptosuite)))
  return entries.length === 0 || entries.some(isAllowedBy)
}
