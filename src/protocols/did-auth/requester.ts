import { decodeUtf8 } from '../../core/bytes.ts'
import { LookupCache } from '../../core/cache.ts'
import { AutonymError, quote } from '../../core/errors.ts'
import type { JsonObject } from '../../core/json.ts'
import { parseDid } from '../../did/syntax.ts'
import { lifetimeOf } from './access-token.ts'
import {
  ACCESS_TOKEN,
  checkMessage,
  decryptMessage,
  findPeer,
  NONCE,
  REQUEST,
  RESPONSE,
  sealMessage,
  TOKEN_RESPONSE,
} from './message.ts'
import { type Party, senderOf } from './party.ts'
import { type VerifiedMessage, verifiedMessage } from './responder.ts'

/** Carries a message to the other party and brings back its answer. */
export type DidAuthTransport = (message: string) => Promise<string | Uint8Array>

export interface RequestOptions {
  /** Without one, the request asks for a token and is not acted on. */
  accessToken?: string
  /** Further parameters to sign. */
  header?: JsonObject
}

export interface PendingRequest {
  message: string
  /** Checks that a message is the recipient's answer to this request. For `token`, the payload is a new access token. */
  openResponse(message: string | Uint8Array): Promise<VerifiedMessage & { kind: 'response' | 'token' }>
}

export async function createRequest(
  party: Party,
  did: string,
  payload: Uint8Array | string,
  { accessToken, header }: RequestOptions = {},
): Promise<PendingRequest> {
  parseDid(did)
  const nonce = crypto.randomUUID()
  const peer = await findPeer(party, did, party.didAuthJose === true)
  return {
    message: await sealMessage(party, peer, payload, {
      ...header,
      typ: REQUEST,
      [NONCE]: nonce,
      [ACCESS_TOKEN]: accessToken,
    }),
    async openResponse(message) {
      const jws = await decryptMessage(party, message)
      if (senderOf(jws) !== did) {
        throw new AutonymError(
          'UNTRUSTED_ISSUER',
          `the response must come from ${quote(did)}, not ${quote(senderOf(jws))}`,
        )
      }
      const response = await checkMessage(party, jws, [RESPONSE, TOKEN_RESPONSE])
      if (response.nonce !== nonce)
        throw new AutonymError('NONCE_MISMATCH', 'the response must repeat the nonce of the request')
      const isToken = response.type === undefined ? accessToken === undefined : response.type === TOKEN_RESPONSE
      return { kind: isToken ? 'token' : 'response', ...verifiedMessage(response) }
    },
  }
}

/** A token is renewed when this share of its life has passed, so that it does not run out on the way. */
const USED_SHARE = 0.8

/** Sends requests, getting and renewing the access token of each recipient. */
export class Requester {
  readonly #party: Party
  readonly #tokens = new LookupCache<{ token?: string }>({ maxEntries: 1000, maxBytes: 4 * 1024 * 1024 })

  constructor(party: Party) {
    this.#party = party
  }

  async send(did: string, payload: Uint8Array | string, transport: DidAuthTransport, header?: JsonObject) {
    const held = await this.#tokens.get(did, () => this.#askForToken(did, transport))
    // Sent again only on the recipient's signed word that it did not act. An error on the way proves no such thing.
    for (let attempt = 0; attempt < 2; attempt++) {
      const accessToken = held.token ?? (await this.#askForToken(did, transport)).value.token
      try {
        const response = await this.#exchange(did, payload, transport, { accessToken, header })
        held.token = response.kind === 'token' ? tokenIn(response) : accessToken
        if (response.kind === 'response') return response
      } catch (error) {
        // The token may be what was refused.
        held.token = undefined
        throw error
      }
    }
    throw new AutonymError('UNAUTHORIZED', `${quote(did)} does not accept the access token that it has just issued`)
  }

  async #askForToken(did: string, transport: DidAuthTransport) {
    const response = await this.#exchange(did, '{}', transport, {})
    if (response.kind !== 'token') throw new AutonymError('WRONG_TYPE', 'the first response must be an access token')
    const token = tokenIn(response)
    return { value: { token }, seconds: lifetimeOf(this.#party, token) * USED_SHARE, bytes: token.length }
  }

  async #exchange(did: string, payload: Uint8Array | string, transport: DidAuthTransport, options: RequestOptions) {
    const request = await createRequest(this.#party, did, payload, options)
    return request.openResponse(await transport(request.message))
  }
}

const tokenIn = ({ payload }: VerifiedMessage): string => decodeUtf8(payload, 'the access token')
