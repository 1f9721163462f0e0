import { hashSecret } from '../core/secrets.ts'
import type { PrivateJwk } from '../keys/jwk.ts'
import { ProtocolError } from '../protocols/errors.ts'
import type { CheckedResponse } from '../protocols/openid4vp/check-response.ts'
import type { PresentationRequest, Version } from '../protocols/openid4vp/messages.ts'
import type { SignedIn, SignInRecord } from './sign-in.ts'

export const REQUESTS = 'presentation-requests'
export const HANDLE_LENGTH = 22

/** Where the endpoints of a Verifier lie, under its URL. The first two are followed by the handle of a request. */
export const VERIFIER_PATHS = {
  request: '/openid4vp/requests',
  response: '/openid4vp/responses',
  token: '/openid4vp/token',
  revocation: '/openid4vp/revoke',
  session: '/openid4vp/session',
} as const

export interface Outcome extends CheckedResponse, Partial<SignedIn> {
  /** The wallet's own error response. Nobody has signed it. */
  walletError?: { error: string; description?: string }
}

export interface RequestResult extends Outcome {
  status: 'pending' | 'verified' | 'failed' | 'expired'
}

export interface RequestRecord {
  /** In the form of 1.0. It is translated each time it is sent. */
  request: PresentationRequest
  version: Version
  /** The identity that signs it, if any does. */
  signerId?: string
  trustedIssuers: readonly string[]
  expiresAt: number
  /** Decrypts the response, and is dropped with it. */
  responseKey?: PrivateJwk
  /** The page that asks, over the Digital Credentials API. */
  origin?: string
  /** Where the browser returns to, on the same device. */
  redirectUri?: string
  /** Set until the one set of tokens has been taken. */
  tokens?: { audience: string }
  /** Set where an ID token is asked for. */
  signIn?: SignInRecord
  outcome?: Outcome
  /** Set from the response until the browser has come back with the code. */
  responseCode?: { hash: string; expiresAt: number }
}

/** The handle is in the QR code for anyone to see. The id, which reads the result, cannot be worked out from it. */
export const handleOf = (id: string): string => hashSecret(id).slice(0, HANDLE_LENGTH)

export function stillOpen(record: RequestRecord | undefined): RequestRecord {
  if (!record) throw new ProtocolError('invalid_request', 'the request is unknown', { status: 404 })
  if (record.outcome) throw new ProtocolError('invalid_request', 'the request has been answered before')
  if (record.expiresAt <= Date.now()) throw new ProtocolError('invalid_request', 'the request has expired')
  return record
}

/** OpenID4VP §14.3: whoever passed a link on to someone else has the id, but not the code, and sees no credential. */
export function resultOf({ outcome, responseCode, expiresAt }: RequestRecord): RequestResult {
  if (outcome?.errors.length) return { status: 'failed', ...outcome, ...(responseCode && { credentials: [] }) }
  if (outcome && !responseCode) return { status: 'verified', ...outcome }
  const isLate = (responseCode?.expiresAt ?? expiresAt) <= Date.now()
  return { status: isLate ? 'expired' : 'pending', credentials: [], errors: [] }
}
