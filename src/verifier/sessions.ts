import { AutonymError } from '../core/errors.ts'
import { randomToken } from '../core/random.ts'
import { hashSecret } from '../core/secrets.ts'
import { ProtocolError } from '../protocols/errors.ts'
import { expiresIn, type Store } from '../storage/store.ts'
import type { Outcome } from './records.ts'

const SESSIONS = 'verifier-sessions'
const ACCESS_TOKENS = 'verifier-access-tokens'
const REFRESH_TOKENS = 'verifier-refresh-tokens'

/** What an access token stands for: a verified result. */
export interface VerifiedSession extends Omit<Outcome, 'errors' | 'walletError'> {
  /** The service that the token is for. */
  audience: string
  /** When the access token ends. */
  expiresAt: string
}

/** RFC 6749 §5.1 */
export interface TokenResponse {
  access_token: string
  token_type: 'Bearer'
  expires_in: number
  refresh_token: string
}

interface SessionRecord {
  content: Omit<VerifiedSession, 'expiresAt'>
  /** Counts the refreshes. Only the refresh token of this generation is good. */
  generation: number
  endsAt: number
}

interface TokenRecord {
  session: string
  generation: number
  expiresAt: number
}

/** Tokens are random and stored as hashes, so they carry no claim, and ending a session stops them at once. */
export class Sessions {
  readonly #store: Store
  readonly #accessTokenSeconds: number
  readonly #sessionSeconds: number

  constructor(store: Store, accessTokenSeconds = 900, sessionSeconds = 28_800) {
    this.#store = store
    this.#accessTokenSeconds = accessTokenSeconds
    this.#sessionSeconds = sessionSeconds
  }

  async start(content: SessionRecord['content']): Promise<TokenResponse> {
    const [id, expiry] = [randomToken(16), expiresIn(this.#sessionSeconds)]
    const session = { content, generation: 0, endsAt: expiry.expiresAt }
    await this.#store.put<SessionRecord>(SESSIONS, id, session, expiry)
    return this.#issue(id, session)
  }

  /** RFC 9700 §4.14.2: a refresh token that comes twice has been copied, so the session ends for both parties. */
  async refresh(refreshToken: string): Promise<TokenResponse> {
    const refused = new ProtocolError('invalid_grant', 'the refresh token is unknown, has expired or was used before')
    const token = await this.#store.get<TokenRecord>(REFRESH_TOKENS, hashSecret(refreshToken))
    if (!token) throw refused
    const session = await this.#store
      .update<SessionRecord>(SESSIONS, token.session, (current) => {
        if (current?.generation !== token.generation) throw refused
        return { ...current, generation: current.generation + 1 }
      })
      .catch(async (error: unknown) => {
        if (error === refused) await this.#store.delete(SESSIONS, token.session)
        throw error
      })
    return this.#issue(token.session, session as SessionRecord)
  }

  async read(accessToken: string): Promise<VerifiedSession> {
    const token = await this.#store.get<TokenRecord>(ACCESS_TOKENS, hashSecret(accessToken))
    const session = token && (await this.#store.get<SessionRecord>(SESSIONS, token.session))
    if (!token || !session) throw new AutonymError('UNAUTHORIZED', 'the access token is unknown, expired or revoked')
    return { ...session.content, expiresAt: new Date(token.expiresAt).toISOString() }
  }

  /** RFC 7009: either token ends the session, and an unknown one is no error. */
  async end(secret: string): Promise<void> {
    for (const collection of [ACCESS_TOKENS, REFRESH_TOKENS]) {
      const token = await this.#store.get<TokenRecord>(collection, hashSecret(secret))
      if (token) await this.#store.delete(SESSIONS, token.session)
    }
  }

  async #issue(session: string, { generation, endsAt }: SessionRecord): Promise<TokenResponse> {
    const keep = async (collection: string, expiresAt: number): Promise<string> => {
      const token = randomToken()
      await this.#store.put<TokenRecord>(
        collection,
        hashSecret(token),
        { session, generation, expiresAt },
        { expiresAt },
      )
      return token
    }
    const seconds = Math.min(this.#accessTokenSeconds, Math.ceil((endsAt - Date.now()) / 1000))
    return {
      access_token: await keep(ACCESS_TOKENS, expiresIn(seconds).expiresAt),
      token_type: 'Bearer',
      expires_in: seconds,
      refresh_token: await keep(REFRESH_TOKENS, endsAt),
    }
  }
}
