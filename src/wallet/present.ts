import { AutonymError, quote } from '../core/errors.ts'
import type { JsonObject } from '../core/json.ts'
import type { Secured } from '../credentials/format.ts'
import { issuableFormat } from '../credentials/formats/index.ts'
import type { ClaimPath } from '../credentials/query/claim-path.ts'
import { coverQuery, matchCredential } from '../credentials/query/dcql.ts'
import type { CredentialQuery } from '../credentials/query/dcql-schema.ts'
import { didKeyIdentity } from '../did/methods/key/method.ts'
import type { Identity } from '../keys/identity.ts'
import { type PresentationRequest, REDIRECT_URI_CLIENT_PREFIX, type VpToken } from '../protocols/openid4vp/messages.ts'
import { resolveRequest } from '../protocols/openid4vp/resolve-request.ts'
import { sendResponse } from '../protocols/openid4vp/send-response.ts'
import { parametersOfLink } from '../protocols/parameters.ts'
import type { AccountReference } from './accounts.ts'
import { optionsForLink, type WalletContext } from './context.ts'
import type { HeldCredential, HolderKey, Holding } from './holdings.ts'

/** One credential as an answer to one query. */
export interface Choice {
  queryId: string
  credential: HeldCredential
  /** The claims that the verifier asks for. */
  paths: ClaimPath[]
  /** Everything that the verifier would see. A format without selective disclosure shows all of the credential. */
  revealed: JsonObject
}

/** Who asks and for what, to show before anything is shared. */
export interface RequestPreview {
  verifier: {
    clientId: string
    /** Proven by the signature on the request. */
    did?: string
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
  request: PresentationRequest
  /** The URL that the link itself named. */
  source?: string
}

export async function readRequest(
  wallet: WalletContext,
  link: string,
  { account }: { account?: AccountReference },
): Promise<RequestPreview> {
  const { request_uri: requestUri, client_id: clientId = '' } = parametersOfLink(link)
  const source = requestUri ?? clientId.replace(REDIRECT_URI_CLIENT_PREFIX, '')
  const { request, signedBy } = await resolveRequest(link, optionsForLink(wallet.options, source))
  const holdings = await wallet.holdings.list({
    account: account === undefined ? undefined : await wallet.accounts.indexOf(account),
  })
  holdings.sort((left, right) => Number(hasExpired(left)) - Number(hasExpired(right)))
  const choices = (await Promise.all(request.dcql_query.credentials.map((query) => choicesFor(query, holdings)))).flat()

  const { required, optional, missing } = coverQuery(request.dcql_query, new Set(choices.map(({ queryId }) => queryId)))
  const toAnswer = missing.length > 0 ? [] : required.length > 0 ? required : (optional[0] ?? [])
  const selection = toAnswer.flatMap((id) => {
    const fitting = choices.filter(({ queryId }) => queryId === id)
    return request.dcql_query.credentials.some((query) => query.id === id && query.multiple)
      ? fitting
      : fitting.slice(0, 1)
  })
  const { client_name: name, logo_uri: logo } = request.client_metadata ?? {}
  const verifier = {
    clientId: request.client_id,
    did: signedBy,
    origin: new URL(request.response_uri).origin,
    name,
    logo,
  }
  const unanswerable =
    selection.length === 0 && missing.length === 0 ? request.dcql_query.credentials.map(({ id }) => id) : missing
  return { verifier, selection, choices, missing: unanswerable, request, source }
}

const hasExpired = ({ held }: Holding): boolean =>
  held.expiresAt !== undefined && Date.parse(held.expiresAt) <= Date.now()

async function choicesFor(query: CredentialQuery, holdings: Holding[]): Promise<Choice[]> {
  const choices: Choice[] = []
  for (const { held, holder } of holdings) {
    const match = matchCredential(query, { ...held, isBound: holder !== undefined })
    if (match.misfit !== undefined) continue
    const revealed = await issuableFormat(held.format).revealed(held.credential, match.paths)
    choices.push({ queryId: query.id, credential: held, paths: match.paths, revealed })
  }
  return choices
}

export async function present(
  wallet: WalletContext,
  preview: RequestPreview,
  selection: readonly Choice[],
): Promise<{ redirectUri?: string }> {
  const { request } = preview
  const { missing } = coverQuery(request.dcql_query, new Set(selection.map(({ queryId }) => queryId)))
  // §6.4.2: part of what is required is never sent.
  if (missing.length > 0 || selection.length === 0) {
    throw new AutonymError(
      'QUERY_NOT_SATISFIED',
      `the wallet has no credential for ${quote(preview.missing.length > 0 ? preview.missing : missing)}`,
    )
  }
  const presentations = new Map<string, Secured[]>()
  for (const { queryId, credential, paths } of selection) {
    const { held, holder } = await wallet.holdings.get(credential.id)
    const options = {
      holder: holder && identityOf(wallet, holder),
      audience: request.client_id,
      nonce: request.nonce,
      responseUri: request.response_uri,
      disclose: paths,
    }
    const presentation = await issuableFormat(held.format).present(held.credential, options)
    presentations.set(queryId, [...(presentations.get(queryId) ?? []), presentation])
  }
  const vpToken: VpToken = Object.fromEntries(presentations)
  return sendResponse(request, { vp_token: vpToken }, optionsForLink(wallet.options, preview.source))
}

/** The answer is the same whether the user declined or lacks the credential, so the verifier learns neither (§15.9). */
export function decline(
  { options }: WalletContext,
  { request, source }: RequestPreview,
): Promise<{ redirectUri?: string }> {
  return sendResponse(request, { error: 'access_denied' }, optionsForLink(options, source))
}

function identityOf({ keyring }: WalletContext, holder: HolderKey): Identity {
  const signer = keyring.signer(holder)
  return holder.did ? { id: holder.did, kid: holder.kid, signer } : didKeyIdentity(signer)
}
