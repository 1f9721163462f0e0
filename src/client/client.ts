import type { ErrorCode } from '../core/error-codes.ts'
import { AutonymError, hasCode } from '../core/errors.ts'
import type { SessionRequest, SignatureRequest } from '../protocols/app-login/channel.ts'
import type { LookupOptions } from '../protocols/app-login/device-tokens.ts'
import type { Profile, ProfileField } from '../protocols/app-login/profile.ts'
import { digestOfData, type Signable, TOKEN_TYPES } from '../protocols/app-login/tokens.ts'
import type { SignatureOptions, SignatureResult } from '../protocols/app-login/verify.ts'
import type { SelfClaim } from './lookups.ts'
import { askWallet } from './popup.ts'
import {
  generateSessionKey,
  type HeldSession,
  loadSession,
  type Session,
  saveSession,
  sessionOfGrant,
  signInSession,
} from './session.ts'
import { fetchClaims, fetchProfile, loadLookups, verifySignature } from './verify.ts'

export interface ClientOptions extends LookupOptions {
  /** The URL of the web wallet, such as `https://id.example.com/wallet/`. */
  wallet: string
  /** Shown in the wallet, beside the app's origin. */
  name?: string
}

export interface AuthenticateOptions {
  /** From the app's server. Give a function to fetch it: the wallet window has to open before anything is awaited. */
  challenge?: string | (() => string | Promise<string>)
  /** Profile fields to ask for besides the public ones. The user may withhold any. */
  profile?: readonly ProfileField[]
  /** How long the session lasts. Default: 30 days; at most 90. */
  seconds?: number
}

/** With a challenge, `login` is what the app's server gives to `verifyLogin`. */
export type Authentication = Session & { login?: string }

const CHECK_MILLISECONDS = 60_000
/** Any other failure may be the network's, and signs nobody out. */
const ENDINGS: ErrorCode[] = ['REVOKED', 'EXPIRED', 'KEY_NOT_FOUND', 'KEY_NOT_AUTHORIZED', 'DID_DEACTIVATED']
const LOOPBACK_HOST = /^(127(\.\d+){3}|\[::1\]|(.+\.)?localhost)$/

/**
 * Connects a page to a web wallet, and takes up the session that it had before a reload.
 *
 * @example
 * const client = await createClient({ wallet: 'https://id.example.com/wallet/', name: 'Chat' })
 * button.onclick = () => client.authenticate()
 */
export async function createClient({ wallet, name, ...options }: ClientOptions): Promise<Client> {
  const url = URL.canParse(wallet) ? new URL(wallet) : undefined
  const isLoopback = url?.protocol === 'http:' && LOOPBACK_HOST.test(url.hostname)
  if (!url || (url.protocol !== 'https:' && !isLoopback)) {
    throw new AutonymError('INVALID_ARGUMENT', 'wallet must be the https URL of a web wallet')
  }
  if (!globalThis.isSecureContext)
    throw new AutonymError('UNSUPPORTED', 'the client needs a page on https or localhost')
  return new Client(url, name, { allowLocal: isLoopback && 'loopback', ...options }, await loadSession(url))
}

/** What `createClient` gives. */
export class Client {
  readonly #wallet: URL
  readonly #name?: string
  readonly #lookup: LookupOptions
  readonly #listeners = new Set<(session: Session | undefined) => void>()
  readonly #otherTabs = new BroadcastChannel('autonym-client')
  readonly #watch = setInterval(() => this.#checkQuietly(), CHECK_MILLISECONDS)
  #held?: HeldSession

  constructor(wallet: URL, name: string | undefined, lookup: LookupOptions, held: HeldSession | undefined) {
    this.#wallet = wallet
    this.#name = name
    this.#lookup = lookup
    this.#held = held
    this.#otherTabs.onmessage = async () => this.#adopt(await loadSession(wallet))
    this.#checkQuietly()
  }

  getSession(): Session | undefined {
    const session = this.#held?.session
    return session && Date.parse(session.expiresAt) > Date.now() ? session : undefined
  }

  isAuthenticated(): boolean {
    return this.getSession() !== undefined
  }

  /** Tells of signing in and out, in any tab, and of a session's end. Gives the function that stops it. */
  onSessionChange(listener: (session: Session | undefined) => void): () => void {
    this.#listeners.add(listener)
    return () => void this.#listeners.delete(listener)
  }

  /** Call it from a click. With a session it opens no window, and only answers the challenge. */
  async authenticate({ challenge, profile, seconds }: AuthenticateOptions = {}): Promise<Authentication> {
    if (!this.isAuthenticated()) {
      const key = generateSessionKey()
      const request = key.then(
        ({ publicJwk }): SessionRequest => ({
          type: 'session',
          name: this.#name,
          sessionKey: publicJwk,
          profile,
          seconds,
        }),
      )
      await this.#replace(sessionOfGrant(await askWallet(this.#wallet, request), await key))
    }
    const held = this.#current()
    if (challenge === undefined) return held.session
    const nonce = typeof challenge === 'function' ? await challenge() : challenge
    return { ...held.session, login: await signInSession(held, TOKEN_TYPES.login, { nonce }) }
  }

  /** Destroys the session key. */
  unauthenticate(): Promise<void> {
    return this.#replace(undefined)
  }

  /** The session key signs silently. The device key asks the user in the wallet, so call that from a click. */
  async sign(data: Signable, { signWith = 'session' }: { signWith?: 'session' | 'device' } = {}): Promise<string> {
    const held = this.#current()
    const digest = digestOfData(data)
    if (signWith === 'session') return signInSession(held, TOKEN_TYPES.signature, { digest })
    if (signWith !== 'device') throw new AutonymError('INVALID_ARGUMENT', 'signWith must be "session" or "device"')
    // What is sent must be what was hashed, and a window would copy a Date or a class otherwise than JSON does.
    const isJson = typeof data !== 'string' && !(data instanceof Uint8Array)
    const sent = isJson ? JSON.parse(JSON.stringify(data)) : data
    try {
      return await askWallet<SignatureRequest>(this.#wallet, {
        type: 'signature',
        sessionId: held.session.id,
        data: sent,
      })
    } catch (error) {
      if (hasCode(error, 'UNAUTHORIZED')) await this.#end(held)
      throw error
    }
  }

  /** Asks whether the user has ended the session or revoked its device. It also runs at the start and every minute. */
  async checkSession(): Promise<Session | undefined> {
    const held = this.#held
    const problem = held && (await (await loadLookups()).problemOfSession(held.delegation, this.#lookup))
    if (held && (!this.isAuthenticated() || (problem && ENDINGS.includes(problem.code)))) await this.#end(held)
    return this.getSession()
  }

  /** As the function of this name. Unless told otherwise, the signature must have been made for this origin. */
  verifySignature(data: Signable, signature: string, options?: SignatureOptions): Promise<SignatureResult> {
    return verifySignature(data, signature, { ...this.#lookup, audience: location.origin, ...options })
  }

  /** By default, of the user who is signed in. */
  async fetchProfile(did = this.#current().session.did): Promise<Profile | undefined> {
    return fetchProfile(did, this.#lookup)
  }

  /** By default, of the user who is signed in. */
  async fetchClaims(did = this.#current().session.did): Promise<SelfClaim[]> {
    return fetchClaims(did, this.#lookup)
  }

  /** Stops watching the session, which stays stored. */
  close(): void {
    clearInterval(this.#watch)
    this.#otherTabs.close()
    this.#listeners.clear()
  }

  #current(): HeldSession {
    if (this.#held && this.isAuthenticated()) return this.#held
    throw new AutonymError('UNAUTHORIZED', 'there is no session; call authenticate first')
  }

  #checkQuietly(): void {
    // Offline, the code for it may not load. The next round tries again.
    this.checkSession().catch(() => {})
  }

  /** The user may have signed in again while the answer about `held` was on its way. */
  async #end(held: HeldSession): Promise<void> {
    if (this.#held?.session.id === held.session.id) await this.#replace(undefined)
  }

  async #replace(held: HeldSession | undefined): Promise<void> {
    await saveSession(this.#wallet, held)
    this.#otherTabs.postMessage('changed')
    this.#adopt(held)
  }

  #adopt(held: HeldSession | undefined): void {
    if (held?.session.id === this.#held?.session.id) return
    this.#held = held
    for (const listener of this.#listeners) queueMicrotask(() => listener(held?.session))
  }
}
