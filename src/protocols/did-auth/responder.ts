import { digestBase64url } from '../../core/bytes.ts'
import { AutonymError } from '../../core/errors.ts'
import type { JsonObject } from '../../core/json.ts'
import type { VerificationMethod } from '../../did/document.ts'
import { expiresIn } from '../../storage/store.ts'
import { checkAccessToken, issueAccessToken } from './access-token.ts'
import {
  ACCESS_TOKEN,
  checkMessage,
  decryptMessage,
  findPeer,
  NONCE,
  type OpenedMessage,
  REQUEST,
  RESPONSE,
  sealMessage,
  TOKEN_RESPONSE,
} from './message.ts'
import type { Party } from './party.ts'

/** A message whose sender has proved control of its DID. Whether that DID may do anything is for the caller to say. */
export interface VerifiedMessage {
  did: string
  /** The verification method that signed. */
  signer: VerificationMethod
  /** All of it is signed. */
  header: JsonObject
  payload: Uint8Array
}

/** A request to act on. */
export interface VerifiedRequest extends VerifiedMessage {
  kind: 'request'
  /** Gives the message to send back. */
  respond(payload: Uint8Array | string, header?: JsonObject): Promise<string>
}

/** A request that had no good access token. Send `response` back, and do nothing else. */
export interface TokenHandshake {
  kind: 'token'
  response: string
}

export function verifiedMessage({ sender, header, payload }: OpenedMessage): VerifiedMessage {
  return { did: sender.document.id, signer: sender.method, header, payload }
}

export async function openRequest(
  party: Party,
  message: string | Uint8Array,
): Promise<VerifiedRequest | TokenHandshake> {
  const request = await checkMessage(party, await decryptMessage(party, message), [REQUEST])
  const verified = verifiedMessage(request)
  const tokenExpiry = await checkToken(party, request)
  await spendNonce(party, request, tokenExpiry)
  // Found now, so that nothing is done for a requester who could not be answered.
  const peer = await findPeer(party, verified.did, request.type === undefined)
  const answer = (typ: string, payload: Uint8Array | string, header?: JsonObject) =>
    sealMessage(party, peer, payload, { ...header, typ, [NONCE]: request.nonce })
  if (tokenExpiry !== undefined)
    return { kind: 'request', ...verified, respond: (...reply) => answer(RESPONSE, ...reply) }
  return { kind: 'token', response: await answer(TOKEN_RESPONSE, await issueAccessToken(party, verified.did)) }
}

/** The expiry of the request's token, or undefined if it is to get a new one. */
async function checkToken(party: Party, { header, sender, type }: OpenedMessage): Promise<number | undefined> {
  if (header[ACCESS_TOKEN] === undefined) return undefined
  try {
    return await checkAccessToken(party, header[ACCESS_TOKEN], sender.document.id)
  } catch (error) {
    // did-auth-jose would take a new token for the answer to its request.
    if (type === undefined || !(error instanceof AutonymError) || error.code === 'INVALID_ARGUMENT') throw error
    return undefined
  }
}

/** Keeps the nonce for as long as its request could pass. One that states no time passes until its token expires. */
async function spendNonce(party: Party, { sender, nonce }: OpenedMessage, tokenExpiry = 0): Promise<void> {
  const seconds = Math.max(party.lifetimeSeconds, tokenExpiry - Date.now() / 1000) + 2 * party.leewaySeconds + 1
  const key = digestBase64url('sha256', JSON.stringify([party.identity.id, sender.document.id, nonce]))
  if (await party.store.add('did-auth-nonces', key, true, expiresIn(Math.ceil(seconds)))) return
  throw new AutonymError('REPLAYED', 'the request was received before')
}
