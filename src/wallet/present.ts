import { AutonymError, quote } from '../core/errors.ts'
import { randomToken } from '../core/random.ts'
import { issuableFormat } from '../credentials/formats/index.ts'
import type { Session } from '../credentials/handover.ts'
import { didKeyIdentity } from '../did/methods/key/method.ts'
import type { Identity } from '../keys/identity.ts'
import { sourceOfLink } from '../protocols/openid4vp/delivery.ts'
import { holderNonceHeader } from '../protocols/openid4vp/drafts.ts'
import { destinationOf } from '../protocols/openid4vp/messages.ts'
import { RefusedRequest, reportable } from '../protocols/openid4vp/refusal.ts'
import { type IncomingRequest, type ResolvedRequest, resolveRequest } from '../protocols/openid4vp/resolve-request.ts'
import { type SentResponse, sendResponse } from '../protocols/openid4vp/send-response.ts'
import { sessionOf } from '../protocols/openid4vp/session.ts'
import { entriesToApprove, type Transaction } from '../protocols/openid4vp/transaction-data.ts'
import type { AccountReference } from './accounts.ts'
import { optionsForLink, type WalletContext } from './context.ts'
import type { HolderKey, Holding } from './holdings.ts'
import type { Choice, Query, Shown } from './presenting/choice.ts'
import { oneOfEachBatch, passTurns } from './presenting/copies.ts'
import { dcqlQuery } from './presenting/dcql.ts'
import { exchangeQuery } from './presenting/exchange.ts'
import { isReadableBy, presentationSuites } from './presenting/formats.ts'
import type { PresentationOptions } from './presenting/options.ts'
import { planSignIn, type SignIn, withIdToken } from './presenting/sign-in.ts'
import { canApprove, readTransactions, unapproved } from './presenting/transactions.ts'

export type { Choice, IncomingRequest, SentResponse, SignIn }

export interface ReadRequestOptions extends PresentationOptions {
  account?: AccountReference
}

/** Who asks and for what, to show before anything is shared. */
export interface RequestPreview extends ResolvedRequest {
  verifier: {
    clientId: string
    /** Proven by the signature on the request. */
    did?: string
    /** The subject of the certificate that signed, on the word of a trust anchor. */
    certifiedName?: string
    /** The trusted attester that vouches for `clientId`. */
    attestedBy?: string
    /** Where the answer goes. */
    origin: string
    /** The verifier's own words, which nobody has checked. */
    name?: string
    logo?: string
  }
  /** What `present` sends unless told otherwise: only what is required, from the newest credentials. */
  selection: Choice[]
  /** Every credential that could answer some part of the request. */
  choices: Choice[]
  /** The ids of the queries that the wallet cannot answer and must. Empty where it can present. */
  missing: string[]
  /** What the user approves by presenting. */
  transactions: Transaction[]
  /** Set where the request asks the user to sign in. */
  signIn?: SignIn
  /** The URL that the link itself named. */
  source?: string
}

export async function readRequest(
  wallet: WalletContext,
  incoming: IncomingRequest,
  { account, ...overrides }: ReadRequestOptions,
): Promise<RequestPreview> {
  const source = typeof incoming === 'string' ? sourceOfLink(incoming) : undefined
  const given = Object.entries(overrides).filter(([, value]) => value !== undefined)
  const options = { ...optionsForLink(wallet.options, source), ...Object.fromEntries(given) }
  const index = account === undefined ? undefined : await wallet.accounts.indexOf(account)
  const resolved = await resolveRequest(incoming, options)
  const { siop } = resolved
  // None of these refusals depends on the credentials held, so reporting one tells nothing about them.
  const { query, transactions, signIn } = await reportable(resolved.request, source, async () => ({
    query: queryOf(resolved),
    transactions: await readTransactions(resolved.request, options),
    signIn: siop && (await planSignIn(wallet, { ...resolved, siop }, index ?? 0, options)),
  }))
  const holdings = query ? await wallet.holdings.list({ account: index }) : []
  const readable = (await oneOfEachBatch(wallet.vault, holdings)).filter((one) => isReadableBy(resolved, one))
  const offer = query ? await offerFor(query, readable, transactions) : { selection: [], choices: [], missing: [] }
  return { ...resolved, verifier: describeVerifier(resolved), ...offer, transactions, signIn, source }
}

async function offerFor(query: Query, holdings: Holding[], transactions: readonly Transaction[]) {
  holdings.sort((left, right) => hasExpired(left) - hasExpired(right))
  const choices = (await query.choices(holdings)).filter((choice) => canApprove(transactions, choice))
  const selection = query.select(choices)
  // A transaction may name only credentials that the query leaves optional.
  for (const transaction of selection.length > 0 ? transactions : []) {
    const ids = unapproved([transaction], selection)
    selection.push(...choices.filter(({ queryId }) => ids.includes(queryId)).slice(0, 1))
  }
  const unmet = missingFrom(selection.length > 0 ? selection : choices, query, transactions)
  const missing = selection.length === 0 && unmet.length === 0 ? [...query.ids] : unmet
  return { selection: missing.length > 0 ? [] : selection, choices, missing }
}

const hasExpired = ({ held }: Holding): number =>
  Number(held.expiresAt !== undefined && Date.parse(held.expiresAt) <= Date.now())

function queryOf({ request, version }: ResolvedRequest): Query | undefined {
  const { presentation_definition: definition, dcql_query: query } = request
  return definition ? exchangeQuery(definition) : query && dcqlQuery(query, version)
}

function missingFrom(selection: readonly Choice[], query: Query, transactions: readonly Transaction[]): string[] {
  const missing = new Set([...query.missing(selection), ...unapproved(transactions, selection)])
  return selection.length === 0 && missing.size === 0 ? [...query.ids] : [...missing]
}

function describeVerifier({ request, client, signedBy, origin }: ResolvedRequest): RequestPreview['verifier'] {
  return {
    clientId: request.client_id,
    did: signedBy,
    certifiedName: client.certifiedName,
    attestedBy: client.attestedBy,
    origin: origin ?? new URL(destinationOf(request) as string).origin,
    name: request.client_metadata?.client_name,
    logo: request.client_metadata?.logo_uri,
  }
}

export async function present(
  wallet: WalletContext,
  preview: RequestPreview,
  selection: readonly Choice[],
): Promise<SentResponse> {
  const { request, version, origin, source, siop, signIn } = preview
  const query = queryOf(preview)
  const hasMdoc = selection.some(({ credential }) => credential.format === 'mso_mdoc')
  const holderNonce = hasMdoc && version !== '1.0' ? randomToken(16) : undefined
  const session = { ...sessionOf(request, origin), holderNonce }
  const shown = query ? query.answer(await show(wallet, preview, query, selection, session)) : {}
  const answer = siop && signIn ? await withIdToken(wallet, { ...preview, siop }, signIn, shown) : shown
  const header = holderNonce === undefined ? undefined : holderNonceHeader(holderNonce, request)
  await passTurns(wallet.vault, selection)
  return sendResponse(request, answer, optionsForLink(wallet.options, source), header)
}

async function show(
  wallet: WalletContext,
  { request, choices, transactions, missing: lacking }: RequestPreview,
  query: Query,
  selection: readonly Choice[],
  session: Session,
): Promise<Shown[]> {
  const missing = lacking.length > 0 ? lacking : missingFrom(selection, query, transactions)
  // §6.4.2: part of what is required is never sent.
  if (missing.length > 0) {
    throw new AutonymError('QUERY_NOT_SATISFIED', `the wallet has no credential for ${quote(missing)}`)
  }
  const answered = selection.map(({ queryId }) => queryId)
  const shown: Shown[] = []
  for (const choice of selection) {
    const { queryId, credential } = choice
    if (!choices.some((one) => one.queryId === queryId && one.credential.id === credential.id)) {
      throw new AutonymError('INVALID_ARGUMENT', 'the selection must be made from request.choices')
    }
    const { held, holder: key } = await wallet.holdings.get(credential.id)
    const format = issuableFormat(held.format)
    // Appendix B.1: where no proof is wanted, a W3C credential goes without a presentation around it.
    const holder = key && (query.wantsHolderProof(queryId) || !format.profile.bindsByDid) && identityOf(wallet, key)
    const presentation = await format.present(held.credential, {
      ...wallet.options,
      ...session,
      cryptosuites: presentationSuites(request, { held, holder: key }) ?? wallet.options.cryptosuites,
      holder: holder || undefined,
      disclose: choice.paths,
      transactionData: entriesToApprove(request.transaction_data ?? [], queryId, answered),
    })
    shown.push({ choice, presentation, isWrapped: Boolean(holder) && format.profile.bindsByDid })
  }
  return shown
}

/** The answer is the same whether the user declined or lacks the credential, so the verifier learns neither (§15.9). */
export function decline({ options }: WalletContext, declined: RequestPreview | RefusedRequest): Promise<SentResponse> {
  const answer =
    declined instanceof RefusedRequest
      ? { error: declined.error, error_description: declined.description }
      : { error: declined.siop ? 'user_cancelled' : 'access_denied' }
  return sendResponse(declined.request, answer, optionsForLink(options, declined.source))
}

function identityOf({ keyring }: WalletContext, holder: HolderKey): Identity {
  const signer = keyring.signer(holder)
  return holder.did ? { id: holder.did, kid: holder.kid, signer } : didKeyIdentity(signer)
}
