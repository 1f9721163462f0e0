import { AutonymError } from '../core/errors.ts'
import { asArray, checkDepth, isObject, isStringArray, type JsonObject } from '../core/json.ts'
import { type DidJwtIssuer, toIdentity } from '../did/jwt/issuer.ts'
import type { Identity } from '../keys/identity.ts'
import type { CredentialContent, PresentOptions, Secured } from './format.ts'
import { DEFAULT_FORMAT, signableFormat } from './formats/index.ts'
import { envelopeOf } from './formats/vc-jose-cose/envelope.ts'
import { bareForm, readUnverified } from './read.ts'
import type { IssueSchemaOptions } from './schema/issue.ts'

export interface IssueOptions extends CredentialContent, IssueSchemaOptions {
  issuer: Identity | DidJwtIssuer
  /** Default: `dc+sd-jwt`. */
  format?: string
}

type TextFormat = 'dc+sd-jwt' | 'jwt_vc_json' | 'vc+jwt' | 'vc+sd-jwt' | 'vc+cose'

/**
 * Signs a credential. It gets an id or an expiry only if one is given.
 *
 * @example
 * const credential = await issue({ issuer, type: 'UniversityDegree', claims: { degree: 'Physics' }, holder: holder.id })
 */
export async function issue(options: IssueOptions & { format?: TextFormat }): Promise<string>
export async function issue(options: IssueOptions): Promise<Secured>
export async function issue({ issuer, format = DEFAULT_FORMAT, ...content }: IssueOptions): Promise<Secured> {
  const refuse = (expectation: string): never => {
    throw new AutonymError('INVALID_ARGUMENT', expectation)
  }
  const identity = toIdentity(issuer)
  const types = asArray(content.type)
  if (!isStringArray(types) || types.length === 0 || types.includes(''))
    refuse('type must be a name or a list of names')
  if (!isObject(content.claims)) refuse('claims must be an object')
  checkDepth(content.claims, 'claims')
  for (const name of ['validFrom', 'validUntil', 'now'] as const) {
    const date = content[name]
    if (date !== undefined && !(date instanceof Date && Number.isFinite(date.getTime())))
      refuse(`${name} must be a valid Date`)
  }
  if (content.validFrom && content.validUntil && content.validUntil <= content.validFrom) {
    refuse('validUntil must be later than validFrom')
  }
  // What is signed is the JSON form, in which a Date is a string and undefined is absent.
  const claims = JSON.parse(JSON.stringify(content.claims))
  const signable = signableFormat(format)
  const { schema, credentialSchema, typeMetadata, requireTypeMetadata } = content
  if (!(schema || credentialSchema || typeMetadata || requireTypeMetadata))
    return signable.issue({ ...content, claims }, identity)
  return (await import('./schema/issue.ts')).issueChecked(signable, { ...content, claims }, identity)
}

/**
 * Presents a credential to one verifier, in answer to one challenge.
 *
 * @example
 * const presentation = await present(credential, { holder, audience, nonce, disclose: [['degree']] })
 */
export async function present<T extends Secured>(credential: T, options: PresentOptions): Promise<T> {
  if (typeof options?.audience !== 'string' || typeof options.nonce !== 'string') {
    throw new AutonymError('INVALID_ARGUMENT', 'a presentation needs the audience and the nonce of the verifier')
  }
  const { format } = await readUnverified(credential)
  return signableFormat(format).present(bareForm(credential), options) as Promise<T>
}

/**
 * Wraps a token as an EnvelopedVerifiableCredential or EnvelopedVerifiablePresentation, for use where a document goes.
 *
 * @example
 * const presentation = { ...members, verifiableCredential: [await envelop(token)] }
 */
export async function envelop(token: string): Promise<JsonObject> {
  const { format } = await readUnverified(token)
  return envelopeOf(bareForm(token) as string, format)
}
