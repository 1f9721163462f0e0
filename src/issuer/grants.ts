import type { JsonObject } from '../core/json.ts'
import { randomBelow, randomToken } from '../core/random.ts'
import { hashSecret, isSameSecret } from '../core/secrets.ts'
import { ProtocolError } from '../protocols/errors.ts'
import { expiresIn, type Store } from '../storage/store.ts'

const COLLECTION = 'grants'
export const TX_CODE_LENGTH = 6
const MAX_TX_CODE_ATTEMPTS = 5
export const ACCESS_TOKEN_SECONDS = 600

/** What a code, and then its access token, entitles to. It holds the claims, and ends with the issuance. */
export interface Entitlement {
  offerId: string
  configurationId: string
  claims: JsonObject
}

interface Grant extends Entitlement {
  codeExpiresAt: number
  txCodeHash?: string
  wrongTxCodes: number
  /** Set once the code is redeemed. */
  accessTokenHash?: string
}

const invalidGrant = (reason: string): ProtocolError => new ProtocolError('invalid_grant', reason)

/** Six digits could be guessed from their hash, so the code, which is not stored, is hashed with them. */
const hashTxCode = (code: string, txCode: string): string => hashSecret(`${code}.${txCode}`)

/** Pre-authorized codes and their access tokens, stored only as hashes. */
export class Grants {
  readonly #store: Store

  constructor(store: Store) {
    this.#store = store
  }

  async create(
    entitlement: Entitlement,
    seconds: number,
    withTxCode: boolean,
  ): Promise<{ code: string; txCode?: string }> {
    const code = randomToken(24)
    const txCode = withTxCode ? String(randomBelow(10 ** TX_CODE_LENGTH)).padStart(TX_CODE_LENGTH, '0') : undefined
    const codeExpiresAt = expiresIn(seconds).expiresAt
    const grant: Grant = {
      ...entitlement,
      codeExpiresAt,
      txCodeHash: txCode && hashTxCode(code, txCode),
      wrongTxCodes: 0,
    }
    await this.#store.put(COLLECTION, hashSecret(code), grant, expiresIn(seconds + ACCESS_TOKEN_SECONDS))
    return { code, txCode }
  }

  /** Counting a wrong guess and using up the code are one atomic step, so parallel guesses gain nothing. */
  async redeem(code: string, txCode: string | undefined): Promise<{ accessToken: string; offerId: string }> {
    const key = hashSecret(code)
    const accessToken = `${key}.${randomToken()}`
    const change = (grant: Grant | undefined): Grant => {
      if (!grant || grant.accessTokenHash || grant.codeExpiresAt <= Date.now()) {
        throw invalidGrant('the pre-authorized code is unknown, has expired or was used before')
      }
      if (grant.wrongTxCodes >= MAX_TX_CODE_ATTEMPTS)
        throw invalidGrant('tx_code was wrong too often; ask for a new offer')
      if ((grant.txCodeHash === undefined) !== (txCode === undefined)) {
        throw new ProtocolError(
          'invalid_request',
          txCode ? 'this offer takes no tx_code' : 'this offer needs a tx_code',
        )
      }
      const isRight = txCode === undefined || isSameSecret(hashTxCode(code, txCode), grant.txCodeHash ?? '')
      return isRight
        ? { ...grant, accessTokenHash: hashSecret(accessToken) }
        : { ...grant, wrongTxCodes: grant.wrongTxCodes + 1 }
    }
    const grant = (await this.#store.update(COLLECTION, key, change, expiresIn(ACCESS_TOKEN_SECONDS))) as Grant
    if (!grant.accessTokenHash) throw invalidGrant('tx_code is wrong')
    return { accessToken, offerId: grant.offerId }
  }

  async entitlementOf(accessToken: string): Promise<Entitlement | undefined> {
    const grant = await this.#store.get<Grant>(COLLECTION, keyOf(accessToken))
    return grant?.accessTokenHash && isSameSecret(hashSecret(accessToken), grant.accessTokenHash) ? grant : undefined
  }

  async end(accessToken: string): Promise<void> {
    await this.#store.delete(COLLECTION, keyOf(accessToken))
  }
}

const keyOf = (accessToken: string): string => accessToken.split('.', 1)[0] ?? ''
