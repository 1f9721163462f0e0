import { isObject, type JsonObject } from '../../core/json.ts'
import { verify } from '../../credentials/verify.ts'
import { optionsForLink } from '../context.ts'
import type { HeldCredential } from '../holdings.ts'
import type { Choice, RequestPreview, SentResponse } from '../present.ts'
import type { OfferPreview, ReceiveOptions } from '../receive.ts'
import type { Wallet } from '../wallet.ts'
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

/** The members of an SD-JWT VC that describe the credential and not its holder. */
const ENVELOPE = new Set(['iss', 'iat', 'nbf', 'exp', 'jti', 'cnf', 'vct', 'vct#integrity', 'status', '_sd_alg'])

/** What a credential, or the revealed part of one, says about its subject: each value with its path. */
export function subjectClaimsOf(format: string, claims: JsonObject): { path: string[]; value: unknown }[] {
  const leaves = (value: unknown, path: string[]): { path: string[]; value: unknown }[] =>
    isObject(value) && !(value instanceof Uint8Array)
      ? Object.entries(value).flatMap(([name, member]) => leaves(member, [...path, name]))
      : [{ path, value }]
  if (format === 'mso_mdoc') return Object.values(claims).flatMap((namespace) => leaves(namespace, []))
  if (format.endsWith('sd-jwt') && !('@context' in claims))
    return leaves(claims, []).filter(({ path }) => !ENVELOPE.has(path[0] as string))
  const { credentialSubject: subject = {} } = claims
  return leaves(Array.isArray(subject) ? { ...subject } : subject, []).filter(({ path }) => path.join() !== 'id')
}

export function nameOfCredential({ display, types }: HeldCredential): string {
  return display?.name ?? types.at(-1) ?? 'Credential'
}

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
    const received = await wallet.receive(preview, options)
    const party = { origin: new URL(preview.issuer.url).origin, name: preview.issuer.display?.name }
    const items = received.map((held) => ({ name: nameOfCredential(held), claims: [] }))
    if (items.length > 0) await this.#record({ kind: 'received', party, items })
    return received
  }

  /** It is written down first: a verifier that answers with an error has still seen the claims. */
  async present(request: RequestPreview, selection: readonly Choice[] = request.selection): Promise<SentResponse> {
    const items = selection.map(({ credential, revealed }) => ({
      name: nameOfCredential(credential),
      claims: subjectClaimsOf(credential.format, revealed).map(({ path }) => path.join('.')),
    }))
    if (request.missing.length === 0) await this.#record({ kind: 'shared', party: request.verifier, items })
    return (await this.#wallet()).present(request, selection)
  }

  async decline(request: RequestPreview): Promise<SentResponse> {
    await this.#record({ kind: 'declined', party: request.verifier, items: [] })
    return (await this.#wallet()).decline(request)
  }

  #record(event: Omit<HistoryEvent, 'id' | 'at'>): Promise<void> {
    return recordEvent(this.#context.replica, event)
  }
}
