import { AutonymError } from '../core/errors.ts'
import { isObject } from '../core/json.ts'
import { type DidLookup, findDidKeys } from '../did/find-keys.ts'
import { didOf } from '../did/syntax.ts'
import { checkAudience, type JwtClaims } from '../jose/jwt.ts'
import { bareKey, isSameKey, jwkThumbprint, type PublicJwk, parsePublicJwk } from '../keys/jwk.ts'
import type { Binding } from './format.ts'
import { isHolderProofDue, type VerifyContext } from './options.ts'

/** Who signed the presentation around a credential. */
export interface Presenter {
  id?: string
  key?: PublicJwk
}

/** Reads the `cnf` claim (RFC 7800): a key, or the DID URL of one. */
export function bindingOfConfirmation(cnf: unknown): Binding {
  if (isObject(cnf) && cnf.jwk !== undefined) return { ids: [], key: parsePublicJwk(cnf.jwk, 'cnf.jwk') }
  if (isObject(cnf) && typeof cnf.kid === 'string' && cnf.kid.startsWith('did:')) return { ids: [didOf(cnf.kid)] }
  throw new AutonymError('INVALID_CREDENTIAL', 'cnf must hold a jwk, or a kid that is a DID URL')
}

/** The key to bind a new credential to: the one given, the one that a DID URL names, or the only one of a DID. */
export async function holderKeyOf(holder: string | PublicJwk, lookup: DidLookup): Promise<PublicJwk> {
  if (typeof holder !== 'string') return bareKey(parsePublicJwk(holder, 'holder'))
  const kid = holder.includes('#') ? holder : undefined
  const [key, ...others] = await findDidKeys(didOf(holder), { purpose: 'authentication', kid }, lookup)
  if (key && others.length === 0) return bareKey(key.jwk)
  throw new AutonymError('INVALID_ARGUMENT', 'the holder has several keys; name one by its DID URL')
}

export function isBound({ ids, key }: Binding): boolean {
  return key !== undefined || ids.length > 0
}

export function holderOf({ ids, key }: Binding): string | undefined {
  if (ids.length === 1) return ids[0]
  return key && keyUriOf(key)
}

/** RFC 9278. */
export function keyUriOf(key: PublicJwk): string {
  return `urn:ietf:params:oauth:jwk-thumbprint:sha-256:${jwkThumbprint(key)}`
}

/** Checks that a credential belongs to whoever presents it. False for one that is bound to nobody. */
export function checkPresenter(binding: Binding, presenter: Presenter, context: VerifyContext): boolean {
  const { ids, key } = binding
  if (key ? presenter.key && isSameKey(key, presenter.key) : ids.some((id) => isSamePerson(id, presenter.id)))
    return true
  if (context.requireHolderBinding === false || (!isBound(binding) && !context.requireHolderBinding)) return false
  throw new AutonymError(
    'HOLDER_BINDING_FAILED',
    isBound(binding) ? 'the credential belongs to someone other than its presenter' : 'the credential names no holder',
  )
}

/** Some issuers name the subject by the DID URL of its key. */
function isSamePerson(subject: string, presenter: string | undefined): boolean {
  return (
    presenter !== undefined &&
    (subject === presenter || (subject.startsWith('did:') && subject.startsWith(`${presenter}#`)))
  )
}

/** An `aud` on the credential itself says whom the issuer meant it for. */
export function checkOwnAudience(claims: JwtClaims, context: VerifyContext): void {
  if (claims.aud !== undefined) checkAudience(claims, context.audience, 'the credential')
}

/** For a credential that arrives with no proof from its holder. */
export function checkProofNotDue(claims: JwtClaims, context: VerifyContext): false {
  // Where the credential has an `aud`, the caller's audience is there to match it and asks for no more.
  if (isHolderProofDue(claims.aud === undefined ? context : { ...context, audience: undefined })) {
    throw new AutonymError(
      'HOLDER_BINDING_FAILED',
      'expected a presentation signed by the holder, not a bare credential',
    )
  }
  return false
}
