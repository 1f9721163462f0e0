import { realpathSync } from 'node:fs'
import { AutonymError, messageOf, quote } from '../../../core/errors.ts'
import { loadOptionalPeer } from '../optional-peer.node.ts'
import {
  type Attribute,
  type Binding,
  CKF,
  CKU_USER,
  type Cryptoki,
  type Handle,
  type ParameterKinds,
} from './binding.ts'

export interface Pkcs11Options {
  /** The path of the vendor's shared library. */
  library: string
  /** The label of the token. Slot numbers are not stable. */
  token: string
  pin: string
}

/** What an operation has while it holds the session. */
export interface Connection {
  api: Cryptoki
  session: Handle
  kinds: ParameterKinds
}

const SESSION_LOST = /^CKR_(SESSION_HANDLE_INVALID|SESSION_CLOSED|USER_NOT_LOGGED_IN|DEVICE_REMOVED|TOKEN_NOT_PRESENT)$/

/** A library is initialized once for the process, and C_Finalize ends every session on it. */
const libraries = new Map<string, { api: Cryptoki; users: number }>()

/** The name of a PKCS #11 return value, such as CKR_PIN_INCORRECT. */
export function returnValueOf(error: unknown): string {
  return /CKR_\w+/.exec(messageOf(error))?.[0] ?? messageOf(error)
}

function tolerate(returnValue: string, call: () => void): void {
  try {
    call()
  } catch (error) {
    if (returnValueOf(error) !== returnValue) throw error
  }
}

function acquire(binding: Binding, library: string): { api: Cryptoki; release(): void } {
  try {
    const path = realpathSync(library)
    const entry = libraries.get(path) ?? { api: new binding.PKCS11(), users: 0 }
    if (entry.users === 0) {
      entry.api.load(path)
      tolerate('CKR_CRYPTOKI_ALREADY_INITIALIZED', () => entry.api.C_Initialize({ flags: CKF.OS_LOCKING_OK }))
      libraries.set(path, entry)
    }
    entry.users++
    const release = (): void => {
      if (--entry.users > 0) return
      libraries.delete(path)
      entry.api.C_Finalize()
      entry.api.close()
    }
    return { api: entry.api, release }
  } catch (error) {
    throw new AutonymError(
      'KEY_STORE_FAILED',
      `cannot load the PKCS#11 library ${quote(library)}: ${returnValueOf(error)}`,
    )
  }
}

/** One logged-in session. It takes one operation at a time, and is opened again if the token drops it. */
export class TokenSession {
  readonly #options: Pkcs11Options
  readonly #binding: Binding
  readonly #library: ReturnType<typeof acquire>
  #session: Handle | undefined
  #queue: Promise<unknown> = Promise.resolve()
  #closing: Promise<void> | undefined
  /** Kept so that a wrong PIN is tried once only: a few more tries would lock the token. */
  #pinRefusal: AutonymError | undefined

  constructor(options: Pkcs11Options) {
    this.#options = { ...options }
    this.#binding = loadOptionalPeer<Binding>('pkcs11js', 'the PKCS#11 key store')
    this.#library = acquire(this.#binding, options.library)
  }

  run<T>(work: (connection: Connection) => T | Promise<T>): Promise<T> {
    if (this.#closing) return Promise.reject(new AutonymError('KEY_STORE_FAILED', 'the key store is closed'))
    const attempt = async (): Promise<T> => {
      this.#session ??= this.#logIn()
      return work({ api: this.#library.api, session: this.#session, kinds: this.#binding })
    }
    const result = this.#queue
      .then(attempt)
      .catch((error) => {
        if (!SESSION_LOST.test(returnValueOf(error))) throw error
        this.#endSession()
        return attempt()
      })
      .catch((error) => {
        if (error instanceof AutonymError) throw error
        throw new AutonymError('KEY_STORE_FAILED', `the PKCS#11 token refused: ${returnValueOf(error)}`)
      })
    this.#queue = result.catch(() => {})
    return result
  }

  close(): Promise<void> {
    this.#closing ??= this.#queue.then(() => {
      this.#endSession()
      this.#library.release()
    })
    return this.#closing
  }

  #logIn(): Handle {
    if (this.#pinRefusal) throw this.#pinRefusal
    const { api } = this.#library
    this.#session = api.C_OpenSession(findSlot(api, this.#options.token), CKF.SERIAL_SESSION | CKF.RW_SESSION)
    const session = this.#session
    try {
      tolerate('CKR_USER_ALREADY_LOGGED_IN', () => api.C_Login(session, CKU_USER, this.#options.pin))
      return session
    } catch (error) {
      this.#endSession()
      if (!returnValueOf(error).startsWith('CKR_PIN_')) throw error
      this.#pinRefusal = new AutonymError('KEY_STORE_FAILED', `the token refused the PIN: ${returnValueOf(error)}`)
      throw this.#pinRefusal
    }
  }

  #endSession(): void {
    try {
      if (this.#session) this.#library.api.C_CloseSession(this.#session)
    } catch {
      // The token has dropped it already.
    }
    this.#session = undefined
  }
}

function findSlot(api: Cryptoki, token: string): Handle {
  const slots = api.C_GetSlotList(true).map((slot) => ({ slot, label: api.C_GetTokenInfo(slot).label.trimEnd() }))
  const [match, another] = slots.filter(({ label }) => label === token)
  if (match && !another) return match.slot
  const labels = quote(slots.map(({ label }) => label).filter(Boolean))
  throw new AutonymError('KEY_STORE_FAILED', `exactly one token must have the label ${quote(token)}; found ${labels}`)
}

export function findObjects({ api, session }: Connection, template: Attribute[]): Handle[] {
  api.C_FindObjectsInit(session, template)
  const found: Handle[] = []
  try {
    for (let page = api.C_FindObjects(session, 64); page.length > 0; page = api.C_FindObjects(session, 64)) {
      found.push(...page)
    }
  } finally {
    api.C_FindObjectsFinal(session)
  }
  return found
}

export function readAttribute({ api, session }: Connection, object: Handle, type: number): Buffer {
  return api.C_GetAttributeValue(session, object, [{ type }])[0]?.value ?? Buffer.alloc(0)
}
