import { hmac } from '@noble/hashes/hmac.js'
import { sha256 } from '@noble/hashes/sha2.js'
import { encodeBase64url, toBytes } from '../core/bytes.ts'
import { randomToken } from '../core/random.ts'
import { isSameSecret } from '../core/secrets.ts'
import type { Store } from '../storage/store.ts'

const USED = 'used-nonces'
const SECRETS = 'secrets'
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

  /** True once for each nonce that we made and that has not expired. */
  async use(nonce: string): Promise<boolean> {
    const [, body, expiry, mac] = /^((\d{1,15})\.[\w-]{22})\.([\w-]{22})$/.exec(nonce) ?? []
    if (!body || !mac || !isSameSecret(mac, await this.#mac(body)) || Number(expiry) <= Date.now()) return false
    return this.#store.add(USED, body, true, { expiresAt: Number(expiry) + CLOCK_MARGIN_MILLISECONDS })
  }

  async #mac(body: string): Promise<string> {
    this.#key ??= toBytes(
      (await this.#store.update<string>(SECRETS, this.#purpose, (key = randomToken()) => key)) as string,
    )
    return encodeBase64url(hmac(sha256, this.#key, toBytes(body)).subarray(0, 16))
  }
}
