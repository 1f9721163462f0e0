import { hmac } from '@noble/hashes/hmac.js'
import { sha256 } from '@noble/hashes/sha2.js'
import { encodeBase64url, toBytes } from '../core/bytes.ts'
import { randomToken } from '../core/random.ts'
import { isSameSecret } from '../core/secrets.ts'
import type { Store } from '../storage/store.ts'

const USED = 'used-nonces'
export const SECRETS = 'secrets'
const LIFETIME_MILLISECONDS = 300_000
/** A used nonce is remembered for longer than it lives, in case the clock of another node is behind. */
const CLOCK_MARGIN_MILLISECONDS = 300_000

/** Single-use nonces. Anyone may ask for one, so making one writes nothing: it carries its own expiry and MAC. */
export class Nonces {
  readonly #store: Store
  readonly #purpose: string
  #key: Uint8Array | undefined

  constructor(store: Store, purpose: string) {
    this.#store = store
    this.#purpose = purpose
  }

  async create(): Promise<string> {
    const body = `${Date.now() + LIFETIME_MILLISECONDS}.${randomToken(16)}`
    return `${body}.${await this.#mac(body)}`
  }

  /** Whether we made it and it has not expired, however often it was used. */
  async isFresh(nonce: string): Promise<boolean> {
    const [, body, expiry, mac] = /^((\d{1,15})\.[\w-]{22})\.([\w-]{22})$/.exec(nonce) ?? []
    return !!body && !!mac && isSameSecret(mac, await this.#mac(body)) && Number(expiry) > Date.now()
  }

  /** True once for each fresh nonce. */
  async use(nonce: string): Promise<boolean> {
    if (!(await this.isFresh(nonce))) return false
    const expiresAt = Number.parseInt(nonce, 10) + CLOCK_MARGIN_MILLISECONDS
    // Whatever the nonce is good for is stored before it is given, which flushes this too.
    return this.#store.add(USED, nonce.slice(0, nonce.lastIndexOf('.')), true, { expiresAt, flush: false })
  }

  async #mac(body: string): Promise<string> {
    this.#key ??= toBytes(
      (await this.#store.update<string>(SECRETS, this.#purpose, (key = randomToken()) => key)) as string,
    )
    return encodeBase64url(hmac(sha256, this.#key, toBytes(body)).subarray(0, 16))
  }
}
