import { base64 } from '@scure/base'
import { toBytes } from '../../../core/bytes.ts'
import { AutonymError, quote } from '../../../core/errors.ts'
import { checkDepth, isObject, type JsonObject } from '../../../core/json.ts'
import { epochSeconds } from '../../../core/time.ts'
import type { DidLookup } from '../../../did/find-keys.ts'
import { signJwt } from '../../../jose/jwt.ts'
import type { Identity } from '../../../keys/identity.ts'
import type { PublicJwk } from '../../../keys/jwk.ts'
import { keyHeaderOf } from '../../key-header.ts'
import type { ClaimPath } from '../../query/claim-path.ts'
import { checkCredentialModel, checkPresentationModel, idOf, invalid } from '../../w3c/model.ts'
import { conceal, concealAt } from '../sd-jwt/conceal.ts'
import { confirmationOf } from '../sd-jwt/issue.ts'
import { joinSdJwt } from '../sd-jwt/token.ts'
import type { Kind, Mechanism } from './payload.ts'

export interface SecureOptions extends DidLookup {
  /** `vc+…` for a credential, and `vp+…` for a presentation. */
  format: `${Kind}+${Mechanism}`
  /** For SD-JWT: the members that may be withheld, as paths from the top of the document. Default: none. */
  disclosable?: readonly ClaimPath[]
  decoys?: number
  /** For a credential: the DID or public key to bind it to with `cnf`. */
  holder?: string | PublicJwk
  /** For a presentation: the verifier and its challenge. */
  audience?: string
  nonce?: string
  now?: Date
}

/** Names that a reader takes for claims of the token, not for members of the document. */
const TOKEN_CLAIMS = ['iss', 'sub', 'jti', 'iat', 'nbf', 'exp', 'aud', 'nonce', 'cnf', 'status', 'vc', 'vp', '_sd']

/** A holder who could withhold one of these could switch a check off. */
const NEVER_CONCEALED: readonly unknown[] = [
  ...['@context', 'type', 'issuer', 'validFrom', 'validUntil', 'issuanceDate', 'expirationDate'],
  ...['credentialStatus', 'credentialSchema'],
]

/**
 * Secures a whole W3C credential or presentation with JOSE, SD-JWT or COSE. COSE comes back in base64.
 *
 * @example
 * const token = await secureDocument(credential, issuer, { format: 'vc+jwt' })
 */
export async function secureDocument(document: JsonObject, signer: Identity, options: SecureOptions): Promise<string> {
  const { format, disclosable = [], decoys, holder, audience, nonce, now } = options ?? {}
  const [, kind, mechanism] = /^(v[cp])\+(jwt|sd-jwt|cose)$/.exec(format) ?? []
  if (!kind) throw new AutonymError('UNKNOWN_FORMAT', `format must be like vc+jwt or vp+cose, not ${quote(format)}`)
  checkDocument(document, kind as Kind, signer)
  const withheld = disclosable.find((path) => NEVER_CONCEALED.includes(path?.[0]))
  if (withheld || (disclosable.length > 0 && mechanism !== 'sd-jwt')) {
    throw new AutonymError('INVALID_ARGUMENT', `${quote(withheld ?? disclosable[0])} cannot be withheld in a ${format}`)
  }
  const cnf = holder === undefined ? undefined : await confirmationOf(holder, options)
  const claims = { iss: signer.id, iat: epochSeconds(now), aud: audience, nonce, cnf }
  if (mechanism === 'cose') {
    const { signSign1 } = await import('../../cose/sign1.ts')
    const types = { typ: `application/${format}`, cty: `application/${kind}` }
    return base64.encode(await signSign1(toBytes(JSON.stringify({ ...document, ...claims })), signer, types))
  }
  const header = { typ: format, cty: kind, ...keyHeaderOf(signer) }
  if (mechanism === 'jwt') return signJwt({ ...document, ...claims }, signer.signer, header)
  const { payload, disclosures } = conceal(document, concealAt(document, disclosable), decoys)
  return joinSdJwt(await signJwt({ ...payload, ...claims }, signer.signer, header), disclosures)
}

function checkDocument(document: JsonObject, kind: Kind, signer: Identity): void {
  if (!isObject(document)) throw new AutonymError('INVALID_ARGUMENT', 'the document must be an object')
  checkDepth(document, 'the document')
  const reserved = TOKEN_CLAIMS.find((name) => Object.hasOwn(document, name))
  if (reserved) throw invalid(`the document must not have a member "${reserved}", which is a claim of the token`)
  if (kind === 'vp') checkPresentationModel(document)
  const named = kind === 'vc' ? checkCredentialModel(document).issuer : (idOf(document.holder) ?? signer.id)
  if (named !== signer.id) {
    throw new AutonymError('KEY_NOT_AUTHORIZED', `the document names ${quote(named)}, not ${quote(signer.id)}`)
  }
}
