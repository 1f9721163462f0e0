import { verify } from '../../credentials/verify.ts'
import { optionsForLink } from '../context.ts'
import type { HeldCredential } from '../holdings.ts'
import type { Choice, RequestPreview, SentResponse } from '../present.ts'
import type { OfferPreview, ReceiveOptions } from '../receive.ts'
import type { PendingCredential } from '../receiving/issuances.ts'
import type { Wallet } from '../wallet.ts'
import { nameOfCredential, subjectClaimsOf } from './claims.ts'
import type { IdentityContext } from './context.ts'
import { type HistoryEvent, recordEvent } from './data/history.ts'

/** `unknown`: the issuer could not be asked. */
export type CredentialStatus = 'valid' | 'revoked' | 'suspended' | 'expired' | 'not-yet-valid' | 'unknown' | 'invalid'

const STATUS_OF_CODE = new Map<string, CredentialStatus>([
  ['REVOKED', 'revoked'],
  ['SUSPENDED', 'suspended'],
  ['EXPIRED', 'expired'],
  ['NOT_YET_VALID', 'not-yet-valid'],
  ['INVALID_SIGNATURE', 'invalid'],
  ['DID_DEACTIVATED', 'invalid'],
])

/** The exchanges of an identity's Wallet that belong in its history. For all else, use `identity.wallet()`. */
export class Credentials {
  readonly #context: IdentityContext
  readonly #wallet: () => Promise<Wallet>

  constructor(context: IdentityContext, wallet: () => Promise<Wallet>) {
    this.#context = context
    this.#wallet = wallet
  }

  /** Newest first. */
  async list(): Promise<HeldCredential[]> {
    return (await this.#wallet()).credentials()
  }

  /** Asks the issuer's status list, which does not tell the issuer which credential is meant. */
  async status({ credential, issuer }: HeldCredential): Promise<CredentialStatus> {
    const { server } = (await this.#context.state()).roster
    const options = optionsForLink(this.#context.optionsFor(server), issuer)
    const { valid, errors } = await verify(credential, { ...options, requireHolderBinding: false })
    return valid ? 'valid' : (errors.map(({ code }) => STATUS_OF_CODE.get(code)).find(Boolean) ?? 'unknown')
  }

  async receive(offer: string | OfferPreview, options?: ReceiveOptions): Promise<HeldCredential[]> {
    const wallet = await this.#wallet()
    const preview = typeof offer === 'string' ? await wallet.readOffer(offer) : offer
    return this.#received(await wallet.receive(preview, options), preview.issuer.url)
  }

  /** As `issuances.complete`: takes the URL that the browser came back to from the issuer. */
  async complete(redirectedUrl: string): Promise<HeldCredential[]> {
    return this.#received(await (await this.#wallet()).issuances.complete(redirectedUrl))
  }

  /** As `issuances.collect`: asks for a credential that was deferred. */
  async collect({ id, issuer }: PendingCredential): Promise<HeldCredential[]> {
    return this.#received(await (await this.#wallet()).issuances.collect(id), issuer.url)
  }

  /** It is written down first: a verifier that answers with an error has still seen the claims. */
  async present(request: RequestPreview, selection: readonly Choice[] = request.selection): Promise<SentResponse> {
    const items = selection.map(({ credential, revealed }) => ({
      name: nameOfCredential(credential),
      claims: subjectClaimsOf(credential.format, revealed).map(({ name }) => name),
    }))
    if (request.signIn) items.push({ name: 'Profile', claims: Object.keys(request.signIn.claims) })
    const kind = selection.length > 0 ? 'shared' : 'signed-in'
    if (request.missing.length === 0) await this.#record({ kind, party: request.verifier, items })
    return (await this.#wallet()).present(request, selection)
  }

  async decline(request: RequestPreview): Promise<SentResponse> {
    await this.#record({ kind: 'declined', party: request.verifier, items: [] })
    return (await this.#wallet()).decline(request)
  }

  async #received(credentials: HeldCredential[], url?: string): Promise<HeldCredential[]> {
    const [first] = credentials
    if (!first) return credentials
    const party = { origin: url ? new URL(url).origin : (first.issuer ?? ''), name: first.issuerDisplay?.name }
    const items = [...new Set(credentials.map(nameOfCredential))].map((name) => ({ name, claims: [] }))
    await this.#record({ kind: 'received', party, items })
    return credentials
  }

  #record(event: Omit<HistoryEvent, 'id' | 'at'>): Promise<void> {
    return recordEvent(this.#context.replica, event)
  }
}
