import type { Session } from '../../credentials/handover.ts'
import { encryptionFor } from './encryption.ts'
import { destinationOf, type PresentationRequest } from './messages.ts'

/**
 * §14.2: what ties a holder's proof to one request. Wallet and verifier work it out alike.
 * `origin` is that of the page, for a request over the Digital Credentials API.
 */
export function sessionOf(request: PresentationRequest, origin?: string): Session {
  return {
    audience: origin === undefined ? request.client_id : `origin:${origin}`,
    nonce: request.nonce,
    responseUri: destinationOf(request),
    encryptionKey: encryptionFor(request)?.key,
  }
}
