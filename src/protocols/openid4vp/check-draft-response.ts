import { toProblem } from '../../core/errors.ts'
import type { JsonObject } from '../../core/json.ts'
import type { Session } from '../../credentials/handover.ts'
import type { VerifyOptions } from '../../credentials/options.ts'
import type { DcqlQuery } from '../../credentials/query/dcql-schema.ts'
import { checkSubmission } from '../../credentials/query/exchange/check.ts'
import { type CheckedResponse, checkVpToken } from './check-response.ts'
import { vpTokenFromDraft } from './drafts.ts'
import type { PresentationRequest } from './messages.ts'
import { Approvals } from './transaction-data.ts'

/** `checkVpToken` for the answer to a request of draft 24, with either kind of query. */
export async function checkDraftResponse(
  members: JsonObject,
  request: PresentationRequest,
  options: VerifyOptions & Session,
): Promise<CheckedResponse> {
  const checked = await checkOnce(members, request, options)
  const isUnproven = checked.credentials.some(
    ({ format, checks }) => format === 'mso_mdoc' && checks.holderBinding === 'failed',
  )
  // A wallet that takes the request for a later draft signs the handover of 1.0, which binds no less.
  return isUnproven && options.holderNonce !== undefined
    ? checkOnce(members, request, { ...options, holderNonce: undefined })
    : checked
}

async function checkOnce(
  members: JsonObject,
  { presentation_definition: definition, dcql_query: query }: PresentationRequest,
  options: VerifyOptions & Session,
): Promise<CheckedResponse> {
  if (definition) {
    const approvals = new Approvals(options.transactionData)
    const { credentials, errors } = await checkSubmission(members, definition, options, (presented, ids) => ({
      transactionData: approvals.claimedBy(presented, ids),
    }))
    return { credentials, errors: [...errors, ...approvals.problems()] }
  }
  let token: unknown
  try {
    token = vpTokenFromDraft(members.vp_token)
  } catch (error) {
    return { credentials: [], errors: [toProblem(error)] }
  }
  return checkVpToken(token, query as DcqlQuery, options)
}
