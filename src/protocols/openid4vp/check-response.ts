import { AutonymError, type Problem, quote, toProblem } from '../../core/errors.ts'
import { ownMember, parseJson } from '../../core/json.ts'
import { LIMITS } from '../../core/limits.ts'
import { parseWith } from '../../core/schema.ts'
import type { Secured } from '../../credentials/format.ts'
import type { VerifyOptions } from '../../credentials/options.ts'
import { coverQuery, matchCredential } from '../../credentials/query/dcql.ts'
import type { CredentialQuery, DcqlQuery } from '../../credentials/query/dcql-schema.ts'
import { queryableOf } from '../../credentials/query/verified.ts'
import { readUnverified } from '../../credentials/read.ts'
import type { VerifyResult } from '../../credentials/result.ts'
import { verify } from '../../credentials/verify.ts'
import { type VpToken, vpTokenSchema } from './messages.ts'
import { Approvals } from './transaction-data.ts'

/** A `verify` result, with the id of the credential query that it answers. */
export type PresentedCredential = VerifyResult & { queryId: string }

export interface CheckedResponse {
  credentials: PresentedCredential[]
  /** Empty where the response is valid and is what was asked for. */
  errors: Problem[]
}

const unsatisfied = (message: string): Problem => ({ code: 'QUERY_NOT_SATISFIED', message })

/**
 * §8.6: verifies every presentation, then runs the query again over the verified claims, since a query id is only the
 * wallet's word. One bad presentation fails the whole response.
 */
export async function checkVpToken(
  vpToken: unknown,
  query: DcqlQuery,
  options: VerifyOptions & { audience: string; nonce: string },
): Promise<CheckedResponse> {
  let token: VpToken
  try {
    token = readVpToken(vpToken, query)
  } catch (error) {
    return { credentials: [], errors: [toProblem(error)] }
  }
  const approvals = new Approvals(options.transactionData)
  const answers = await Promise.all(
    query.credentials.flatMap((one) =>
      (ownMember(token, one.id) ?? []).map((presented) =>
        checkAnswer(presented, one, { ...options, transactionData: approvals.claimedBy(presented, [one.id]) }),
      ),
    ),
  )
  const errors = [...answers.flatMap((answer) => answer.errors), ...approvals.problems()]
  const { missing } = coverQuery(query, new Set(Object.keys(token)))
  if (missing.length > 0) errors.push(unsatisfied(`the response has no credential for ${quote(missing)}`))
  return { credentials: answers.flatMap((answer) => answer.credentials), errors }
}

function readVpToken(value: unknown, query: DcqlQuery): VpToken {
  const token = parseWith(vpTokenSchema, typeof value === 'string' ? parseJson(value, 'vp_token') : value, 'vp_token')
  const total = Object.values(token).flat().length
  if (total === 0) throw new AutonymError('QUERY_NOT_SATISFIED', 'vp_token holds no presentation')
  if (total > LIMITS.credentialsPerPresentation) {
    throw new AutonymError(
      'LIMIT_EXCEEDED',
      `vp_token must hold at most ${LIMITS.credentialsPerPresentation} presentations`,
    )
  }
  for (const [id, presentations] of Object.entries(token)) {
    const asked = query.credentials.find((one) => one.id === id)
    if (!asked) throw new AutonymError('QUERY_NOT_SATISFIED', `vp_token answers ${quote(id)}, which was not asked`)
    if (presentations.length > 1 && !asked.multiple) {
      throw new AutonymError('QUERY_NOT_SATISFIED', `vp_token must hold one presentation for ${quote(id)}`)
    }
  }
  return token
}

async function checkAnswer(
  presented: Secured,
  query: CredentialQuery,
  options: VerifyOptions,
): Promise<CheckedResponse> {
  const requireHolderBinding = query.require_cryptographic_holder_binding !== false
  const result = await verify(presented, { ...options, requireHolderBinding })
  const credentials = result.credentials?.length ? result.credentials : [result]
  const errors = [...result.errors]
  if (result.valid) {
    if (credentials.length > 1 && !query.multiple) errors.push(unsatisfied('the presentation must hold one credential'))
    for (const credential of credentials) {
      const misfit = await misfitOf(credential, query, presented)
      if (misfit) errors.push(unsatisfied(`the credential is not what was asked: ${misfit}`))
    }
  }
  return {
    credentials: credentials.map((credential) => ({ ...credential, queryId: query.id })),
    errors: errors.map(({ code, message }) => ({ code, message: `${query.id}: ${message}` })),
  }
}

async function misfitOf(result: VerifyResult, query: CredentialQuery, presented: Secured): Promise<string | undefined> {
  const { misfit } = matchCredential(query, queryableOf(result))
  // A path with a position counts the elements that the holder withheld.
  const inPlace = misfit && result.format === 'dc+sd-jwt' && (await readUnverified(presented)).disclosed?.()
  return inPlace ? matchCredential(query, queryableOf(result, inPlace.claims)).misfit : misfit
}
