import { randomBelow, randomToken } from '../../core/random.ts'
import { hashSecret, isSameSecret } from '../../core/secrets.ts'
import { ProtocolError } from '../../protocols/errors.ts'
import type { IssuerVersion } from '../../protocols/openid4vci/drafts/issuer.ts'
import { expiresIn, type Store } from '../../storage/store.ts'
import type { Entitlement, Invitation } from '../entitlements.ts'

const GRANTS = 'grants'
const INVITATIONS = 'issuer-states'
export const TX_CODE_LENGTH = 6
const MAX_TX_CODE_ATTEMPTS = 5
/** §13.10: a bearer token must not live longer. */
export const ACCESS_TOKEN_SECONDS = 300

/** Who is at an endpoint, as far as the request shows. */
export interface Caller {
  clientId?: string
  /** The thumbprint of the key that a wallet attestation names. */
  instance?: string
  /** The thumbprint of the DPoP key. */
  jkt?: string
}

/** What a code, and then its tokens, stand for. */
export interface Grant {
  version: IssuerVersion
  entitlements: Entitlement[]
  /** Whom the code or the tokens are bound to. */
  caller: Caller
  subject?: string
  /** Set for an authorization code. */
  authorization?: { challenge: string; redirectUri: string }
  /** Whether the wallet asked by `authorization_details`. */
  hasDetails?: boolean
  codeExpiresAt: number
  txCodeHash?: string
  wrongTxCodes: number
  /** How many access tokens there have been. */
  round: number
  access?: { hash: string; expiresAt: number; configurationIds: string[] }
  refresh?: { hash: string; expiresAt: number; earlierHash?: string }
}

export interface Tokens {
  grant: Grant
  accessToken: string
  refreshToken?: string
}

/** What a token request settles about the new tokens. */
export interface Terms {
  caller: Caller
  configurationIds: string[]
  /** 0 gives no refresh token. */
  refreshSeconds: number
}

export const invalidGrant = (reason: string): ProtocolError => new ProtocolError('invalid_grant', reason)
export const unknownCode = (): ProtocolError => invalidGrant('the code is unknown, has expired or was used before')
export const unknownRefreshToken = (): ProtocolError =>
  invalidGrant('the refresh token is unknown, has expired or was used before')

/** Six digits could be guessed from their hash, so the code, which is not stored, is hashed with them. */
const hashTxCode = (code: string, txCode: string): string => hashSecret(`${code}.${txCode}`)
const matches = (secret: string, hash: string | undefined): boolean => isSameSecret(hashSecret(secret), hash ?? '')
const newToken = (key: string): string => `${key}.${randomToken()}`
const withoutTokens = (grant: Grant): Grant => ({ ...grant, entitlements: [], access: undefined, refresh: undefined })

/** A token begins with the key of its grant. */
export const keyOf = (token: string): string => token.split('.', 1)[0] ?? ''

function withAccess(grant: Grant, accessToken: string, { caller, configurationIds }: Terms): Grant {
  const access = { hash: hashSecret(accessToken), configurationIds, ...expiresIn(ACCESS_TOKEN_SECONDS) }
  return { ...grant, caller, access, round: grant.round + 1 }
}

/** Codes, `issuer_state` values and tokens, stored only as hashes. */
export class Grants {
  readonly #store: Store

  constructor(store: Store) {
    this.#store = store
  }

  async invite(invitation: Invitation, seconds: number): Promise<string> {
    const issuerState = randomToken(24)
    await this.#store.put(INVITATIONS, hashSecret(issuerState), invitation, expiresIn(seconds))
    return issuerState
  }

  invitation(issuerState: string): Promise<Invitation | undefined> {
    return this.#store.get(INVITATIONS, hashSecret(issuerState))
  }

  async create(
    content: Pick<Grant, 'version' | 'entitlements' | 'caller' | 'subject' | 'authorization' | 'hasDetails'>,
    seconds: number,
    withTxCode = false,
  ): Promise<{ code: string; txCode?: string }> {
    const code = randomToken(24)
    const txCode = withTxCode ? String(randomBelow(10 ** TX_CODE_LENGTH)).padStart(TX_CODE_LENGTH, '0') : undefined
    const expiry = expiresIn(seconds)
    const txCodeHash = txCode && hashTxCode(code, txCode)
    const grant: Grant = { ...content, codeExpiresAt: expiry.expiresAt, txCodeHash, wrongTxCodes: 0, round: 0 }
    await this.#store.put(GRANTS, hashSecret(code), grant, expiry)
    return { code, txCode }
  }

  ofCode(code: string): Promise<Grant | undefined> {
    return this.#store.get(GRANTS, hashSecret(code))
  }

  /** Also for the token before the present one, whose return shows a theft. */
  async ofRefreshToken(token: string): Promise<Grant | undefined> {
    const grant = await this.#store.get<Grant>(GRANTS, keyOf(token))
    return matches(token, grant?.refresh?.hash) || matches(token, grant?.refresh?.earlierHash) ? grant : undefined
  }

  async ofAccessToken(token: string): Promise<Grant | undefined> {
    const grant = await this.#store.get<Grant>(GRANTS, keyOf(token))
    return grant?.access && matches(token, grant.access.hash) && grant.access.expiresAt > Date.now() ? grant : undefined
  }

  /** Counting a wrong guess and using up the code are one atomic step, so parallel guesses gain nothing. */
  async redeem(code: string, txCode: string | undefined, { codeExpiresAt }: Grant, terms: Terms): Promise<Tokens> {
    const key = hashSecret(code)
    const { refreshSeconds } = terms
    const [accessToken, refreshToken] = [newToken(key), refreshSeconds > 0 ? newToken(key) : undefined]
    const change = (grant: Grant | undefined): Grant => {
      // RFC 6749 §4.1.2. Not for a pre-authorized code, which anyone who saw the QR code could send again.
      if (grant?.authorization && grant.round > 0) return withoutTokens(grant)
      if (!grant || grant.round > 0 || grant.codeExpiresAt <= Date.now()) throw unknownCode()
      if (grant.wrongTxCodes >= MAX_TX_CODE_ATTEMPTS)
        throw invalidGrant('tx_code was wrong too often; ask for a new offer')
      if ((grant.txCodeHash === undefined) !== (txCode === undefined))
        throw new ProtocolError(
          'invalid_request',
          txCode ? 'this offer takes no tx_code' : 'this offer needs a tx_code',
        )
      if (txCode !== undefined && !isSameSecret(hashTxCode(code, txCode), grant.txCodeHash ?? ''))
        return { ...grant, wrongTxCodes: grant.wrongTxCodes + 1 }
      const refresh = refreshToken ? { hash: hashSecret(refreshToken), ...expiresIn(refreshSeconds) } : undefined
      return { ...withAccess(grant, accessToken, terms), refresh }
    }
    // A wrong guess must not cut the life of the code short.
    const expiresAt = Math.max(codeExpiresAt, expiresIn(refreshSeconds + ACCESS_TOKEN_SECONDS).expiresAt)
    const grant = (await this.#store.update(GRANTS, key, change, { expiresAt })) as Grant
    if (!grant.access) throw grant.authorization ? unknownCode() : invalidGrant('tx_code is wrong')
    return { grant, accessToken, refreshToken }
  }

  /** RFC 9700 §4.14.2: a token that is bound to no key rotates, and the return of the old one ends the grant. */
  async refresh(token: string, terms: Terms): Promise<Tokens> {
    const key = keyOf(token)
    const [accessToken, refreshToken] = [
      newToken(key),
      terms.caller.jkt || terms.caller.instance ? token : newToken(key),
    ]
    const grant = (await this.#store.update<Grant>(GRANTS, key, (current) => {
      if (!current?.refresh || current.refresh.expiresAt <= Date.now()) throw unknownRefreshToken()
      if (!matches(token, current.refresh.hash)) return withoutTokens(current)
      const refresh = { ...current.refresh, hash: hashSecret(refreshToken), earlierHash: hashSecret(token) }
      return { ...withAccess(current, accessToken, terms), refresh }
    })) as Grant
    if (!grant.access) throw unknownRefreshToken()
    return { grant, accessToken, refreshToken }
  }

  /** After an issuance: keeps what a refresh needs of an entitlement, or drops its claims. */
  async settle(key: string, offerId: string, kept: Pick<Entitlement, 'claims' | 'user'>): Promise<void> {
    const { claims, user } = kept
    const settled = (one: Entitlement): Entitlement =>
      one.offerId === offerId ? { ...one, claims, user, deferred: false } : one
    const change = (grant?: Grant): Grant | undefined =>
      grant && { ...grant, entitlements: grant.entitlements.map(settled) }
    // The offer's record prevents a second issuance. Claims that a power cut brings back expire with the grant.
    await this.#store.update(GRANTS, key, change, { flush: claims !== undefined })
  }
}
