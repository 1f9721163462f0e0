import { isObject, type JsonObject } from '../core/json.ts'
import { parseWith } from '../core/schema.ts'
import type { PrivateJwk } from '../keys/jwk.ts'
import { ProtocolError, refusingAs } from '../protocols/errors.ts'
import type { IssuerVersion } from '../protocols/openid4vci/drafts/issuer.ts'
import { decryptMessage, encryptMessage, newEncryptionKey, type Recipient } from '../protocols/openid4vci/encryption.ts'
import { type CredentialResponse, responseEncryptionSchema } from '../protocols/openid4vci/messages.ts'
import type { IssuerContext } from './context.ts'
import { SECRETS } from './nonces.ts'

const KEY_NAME = 'credential_request_encryption'
const INVALID = 'invalid_encryption_parameters'

/** A request or response as a JWE, which travels as `application/jwt`. */
export class Encrypted {
  readonly jwe: string
  /** For a response: whether it holds a `transaction_id`, and so goes with status 202. */
  readonly isDeferred: boolean

  constructor(jwe: string, isDeferred = false) {
    this.jwe = jwe
    this.isDeferred = isDeferred
  }
}

/** §10, at the credential and deferred credential endpoints. */
export class Envelopes {
  readonly #options: IssuerContext['options']
  #key: PrivateJwk | undefined

  constructor({ options }: IssuerContext) {
    this.#options = options
  }

  /** One key for all nodes: the first that was stored. */
  async requestKey(): Promise<PrivateJwk> {
    if (this.#key) return this.#key
    const fresh = await newEncryptionKey()
    this.#key = (await this.#options.store.update<PrivateJwk>(SECRETS, KEY_NAME, (key = fresh) => key)) as PrivateJwk
    return this.#key
  }

  /** The drafts have no encrypted requests, so only 1.0 can insist on one. */
  async open(body: unknown, version: IssuerVersion): Promise<JsonObject> {
    const { encryption } = this.#options
    if (body instanceof Encrypted) {
      if (!encryption) throw new ProtocolError(INVALID, 'this issuer takes no encrypted requests')
      return refusingAs(INVALID, async () => decryptMessage(body.jwe, await this.requestKey(), 'the request'))
    }
    if (!isObject(body)) throw new ProtocolError('invalid_credential_request', 'the request must be a JSON object')
    if (
      version === '1.0' &&
      encryption &&
      (encryption === 'required' || body.credential_response_encryption !== undefined)
    )
      throw new ProtocolError(INVALID, 'the request must be encrypted')
    return body
  }

  async recipientIn(parameters: unknown): Promise<Recipient | undefined> {
    const { encryption } = this.#options
    if (parameters === undefined) {
      if (encryption === 'required') throw new ProtocolError(INVALID, 'credential_response_encryption is required')
      return undefined
    }
    if (!encryption) throw new ProtocolError(INVALID, 'this issuer does not encrypt responses')
    return refusingAs(INVALID, async () => {
      const { jwk, enc, zip } = parseWith(responseEncryptionSchema, parameters, 'credential_response_encryption')
      if (zip) throw new ProtocolError(INVALID, 'responses are not compressed')
      // A key that turned out useless after the offer was used up would cost the holder the credential.
      await encryptMessage({}, { jwk, enc })
      return { jwk, enc }
    })
  }
}

export async function sealed(
  response: CredentialResponse,
  recipient: Recipient | undefined,
): Promise<CredentialResponse | Encrypted> {
  return recipient
    ? new Encrypted(await encryptMessage(response, recipient), response.transaction_id !== undefined)
    : response
}
