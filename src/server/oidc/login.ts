import { createHmac } from 'node:crypto'
import { AutonymError, quote } from '../../core/errors.ts'
import { isObject, type JsonObject } from '../../core/json.ts'
import { didJwkOf } from '../../did/methods/jwk/method.ts'
import { parsePublicJwk } from '../../keys/jwk.ts'
import type { PresentedCredential } from '../../protocols/openid4vp/check-response.ts'
import type { RequestResult } from '../../verifier/verifier.ts'
import { claimOf, queryIds } from './query.ts'
import { type Scope, SELF } from './settings.ts'

/** An entry of the `vp` claim. */
export type Presented = Pick<PresentedCredential, 'format' | 'issuer' | 'holder' | 'types' | 'claims' | 'checks'> & {
  scope: string
}

/** What a wallet proved to one client. */
export interface Login {
  sub: string
  did?: string
  /** The mapped claims. */
  claims: JsonObject
  vp: Presented[]
}

export interface Asked {
  clientId: string
  scopes: readonly Scope[]
  /** The DIDs and keys that `self` stands for. */
  ownNames: readonly string[]
}

interface Answer {
  scope: Scope
  credential: PresentedCredential
}

export function trustedIssuersOf(scopes: readonly Scope[], ownNames: readonly string[]): string[] {
  return [
    ...new Set(
      scopes.flatMap(({ trustedIssuers }) => trustedIssuers.flatMap((one) => (one === SELF ? ownNames : one))),
    ),
  ]
}

/** Turns a verified result into a login, or throws where it falls short of a scope. */
export function loginOf(result: RequestResult, asked: Asked, salt: string): Login {
  if (result.status !== 'verified') throw new AutonymError('UNAUTHORIZED', 'no wallet has answered')
  const answers = asked.scopes.map((scope) => answerTo(scope, result, asked))
  const person = personOf(result.subject, answers, asked.ownNames)
  return {
    // OpenID Connect Core §8.1, with the client as the sector.
    sub: createHmac('sha256', salt)
      .update(JSON.stringify([asked.clientId, ...person]))
      .digest('base64url'),
    did: result.subject?.startsWith('did:') ? result.subject : answers.map(holderDid).find(Boolean),
    claims: Object.assign({}, ...answers.map(mappedClaims).reverse()),
    vp: answers.map(({ scope, credential: { format, issuer, holder, types, claims, checks } }) => ({
      scope: scope.name,
      ...{ format, issuer, holder, types, claims, checks },
    })),
  }
}

function answerTo(scope: Scope, { credentials }: RequestResult, { scopes, ownNames }: Asked): Answer {
  const refuse = (reason: string) => new AutonymError('QUERY_NOT_SATISFIED', `the scope ${scope.name}: ${reason}`)
  const credential = credentials.find(({ queryId }) => queryIds(scope).includes(queryId))
  if (!credential?.valid || !credential.issuer) throw refuse('no valid credential was presented')
  // The Verifier has held each credential to the issuers of all scopes together.
  const trusted = trustedIssuersOf([scope], ownNames)
  if (trusted.length < trustedIssuersOf(scopes, ownNames).length && !trusted.includes(credential.issuer)) {
    const message = `the issuer ${quote(credential.issuer)} is not trusted for the scope ${scope.name}`
    throw new AutonymError('UNTRUSTED_ISSUER', message)
  }
  for (const [claim, values] of Object.entries(scope.require)) {
    const found = claimOf(scope, credential, claim)
    if (!values.some((value) => value === found)) throw refuse(`${quote(claim)} does not have a required value`)
  }
  return { scope, credential }
}

/**
 * Who signed in. Each kind of name has a space of its own, and what is an issuer's word lies in that issuer's space,
 * so neither a wallet nor another issuer can claim it.
 */
function personOf(subject: string | undefined, answers: readonly Answer[], ownNames: readonly string[]): unknown[] {
  const issuerOf = ({ issuer = '' }: PresentedCredential): string => (ownNames.includes(issuer) ? SELF : issuer)
  for (const { scope, credential } of answers) {
    if (scope.identifiedBy === undefined) continue
    const value = claimOf(scope, credential, scope.identifiedBy)
    if (Number.isSafeInteger(value) || (typeof value === 'string' && value.trim() !== '')) {
      return ['claim', issuerOf(credential), scope.type, scope.identifiedBy, String(value)]
    }
    const message = `the scope ${scope.name}: ${quote(scope.identifiedBy)} must be a text or a whole number`
    throw new AutonymError('QUERY_NOT_SATISFIED', message)
  }
  if (subject !== undefined) return ['wallet', subject]
  const first = answers[0]?.credential
  // A credential may name one holder and be bound to another's key, so the name is the issuer's word too.
  if (first?.holder) return ['holder', issuerOf(first), first.holder]
  throw new AutonymError('HOLDER_BINDING_FAILED', 'the credential does not name one holder')
}

function holderDid({ credential: { holder, claims } }: Answer): string | undefined {
  if (isObject(claims.cnf) && claims.cnf.jwk) return didJwkOf(parsePublicJwk(claims.cnf.jwk))
  return holder?.startsWith('did:') ? holder : undefined
}

function mappedClaims({ scope, credential }: Answer): JsonObject {
  const mapped = Object.entries(scope.claims).map(([name, claim]) => [name, claimOf(scope, credential, claim)])
  return { ...scope.fixedClaims, ...Object.fromEntries(mapped) }
}
