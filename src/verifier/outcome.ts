import { quote, toProblem } from '../core/errors.ts'
import type { JsonObject } from '../core/json.ts'
import { isSameSecret } from '../core/secrets.ts'
import type { Session } from '../credentials/handover.ts'
import type { VerifyOptions } from '../credentials/options.ts'
import type { DcqlQuery } from '../credentials/query/dcql-schema.ts'
import { ProtocolError, refusingAs } from '../protocols/errors.ts'
import { checkDraftResponse } from '../protocols/openid4vp/check-draft-response.ts'
import { type CheckedResponse, checkVpToken } from '../protocols/openid4vp/check-response.ts'
import { holderNonceIn } from '../protocols/openid4vp/drafts.ts'
import { decryptResponse } from '../protocols/openid4vp/encryption.ts'
import { sessionOf } from '../protocols/openid4vp/session.ts'
import type { VerifierOptions } from './options.ts'
import type { Outcome, RequestRecord } from './records.ts'
import { checkSignIn, tokensFor } from './sign-in.ts'

const CANCELLATIONS = ['access_denied', 'user_cancelled']

interface Opened {
  members: JsonObject
  /** That of the JWE, or empty. */
  header: JsonObject
}

/** Decrypts a response and ties it to the request. What fails here is not an answer, and leaves the request open. */
export async function openResponse(record: RequestRecord, sent: JsonObject, options: VerifierOptions): Promise<Opened> {
  const { request, responseKey, signIn } = record
  // §8.3.1: only an error may come unencrypted.
  const opened =
    responseKey && sent.error === undefined
      ? await refusingAs('invalid_request', () => decryptResponse(sent.response, responseKey))
      : { members: sent, header: {} }
  const { state, error, code, vp_token, id_token } = opened.members
  if (request.state !== undefined && !(typeof state === 'string' && isSameSecret(state, request.state))) {
    throw new ProtocolError('invalid_request', 'state must repeat that of the request')
  }
  if (error !== undefined) return opened
  if ((signIn?.code ? code : (vp_token ?? id_token)) === undefined) {
    throw new ProtocolError('invalid_request', `the response must have ${request.response_type} or error`)
  }
  if (!signIn?.code) return opened
  return { ...opened, members: await tokensFor(code, request, signIn.code, options.verifyOptions) }
}

/** The subject is given only where everything else holds too. */
export async function outcomeOf(record: RequestRecord, opened: Opened, options: VerifierOptions): Promise<Outcome> {
  const { members } = opened
  if (members.error !== undefined) return outcomeOfError(members)
  const expected = expectationsOf(record, options)
  let signedIn: Partial<Awaited<ReturnType<typeof checkSignIn>>> = {}
  try {
    if (record.signIn) signedIn = await checkSignIn(members.id_token, record.signIn, expected)
  } catch (error) {
    return { credentials: [], errors: [toProblem(error)] }
  }
  const { submission, ...user } = signedIn
  const answer = { ...members, presentation_submission: members.presentation_submission ?? submission }
  const checked = await checkPresentations(record, { ...opened, members: answer }, expected)
  const uncertified = options.haip && checked.credentials.find(({ valid, authorities }) => valid && !authorities)
  if (uncertified) {
    const message = `${uncertified.queryId}: HAIP 1.0 demands an issuer whose certificate leads to a trust anchor`
    checked.errors.push({ code: 'UNTRUSTED_ISSUER', message })
  }
  return checked.errors.length > 0 ? checked : { ...checked, ...user }
}

function outcomeOfError({ error: given, error_description: description }: JsonObject): Outcome {
  const error = typeof given === 'string' ? given.slice(0, 100) : 'invalid_request'
  const code = CANCELLATIONS.includes(error) ? 'CANCELLED' : 'PROTOCOL_ERROR'
  return {
    credentials: [],
    errors: [{ code, message: `the wallet answered ${quote(error)}` }],
    walletError: { error, description: typeof description === 'string' ? description.slice(0, 500) : undefined },
  }
}

function expectationsOf(record: RequestRecord, { verifyOptions }: VerifierOptions): VerifyOptions & Session {
  const { request, origin, trustedIssuers } = record
  // A configured key must not widen the list of issuers that this request trusts.
  const trustedKeys = verifyOptions?.trustedKeys?.filter(({ iss }) => iss === undefined || trustedIssuers.includes(iss))
  const session = { ...sessionOf(request, origin), transactionData: request.transaction_data }
  return { ...verifyOptions, ...session, trustedIssuers, trustedKeys }
}

async function checkPresentations(
  { request, version }: RequestRecord,
  { members, header }: Opened,
  expected: VerifyOptions & Session,
): Promise<CheckedResponse> {
  if (!request.dcql_query && !request.presentation_definition) return { credentials: [], errors: [] }
  return version === '1.0'
    ? checkVpToken(members.vp_token, request.dcql_query as DcqlQuery, expected)
    : checkDraftResponse(members, request, { ...expected, holderNonce: holderNonceIn(header) })
}
