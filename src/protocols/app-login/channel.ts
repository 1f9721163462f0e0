import type { Problem } from '../../core/errors.ts'
import type { PublicJwk } from '../../keys/jwk.ts'
import type { Profile, ProfileField } from './profile.ts'
import type { Signable } from './tokens.ts'

// The app opens the wallet at `#app=<its origin>`. The wallet posts `ready` to that origin, the app posts one request
// to the wallet's origin, and the wallet posts one answer. Each side reads only messages from that window and origin.

export const CHANNEL = 'autonym/1'
export const APP_PARAMETER = 'app'

export interface SessionRequest {
  type: 'session'
  /** The app's own word. */
  name?: string
  sessionKey: PublicJwk
  /** Private fields that the app would like. The user picks. */
  profile?: readonly ProfileField[]
  seconds?: number
}

export interface SignatureRequest {
  type: 'signature'
  sessionId: string
  data: Signable
}

export interface SessionGrant {
  delegation: string
  profile: Profile
}

export type AppRequest = SessionRequest | SignatureRequest
export type AnswerTo<Request extends AppRequest> = Request extends SessionRequest ? SessionGrant : string

export type ChannelMessage = { channel: typeof CHANNEL } & (
  | { ready: true }
  | { request: AppRequest }
  | { result: SessionGrant | string }
  | { error: Problem }
)

/** The message in an event, if it comes from the one window that we talk to while that shows the expected origin. */
export function messageFrom(event: MessageEvent, source: Window, origin: string): ChannelMessage | undefined {
  return event.source === source && event.origin === origin && event.data?.channel === CHANNEL ? event.data : undefined
}
