import { z } from 'zod'
import { AutonymError, quote } from '../../core/errors.ts'
import { isLoopbackUrl } from '../../core/fetch/addresses.ts'
import { randomToken } from '../../core/random.ts'
import { parseWith } from '../../core/schema.ts'
import { epochSeconds, formatDateTime } from '../../core/time.ts'
import type { AppRequest, SessionGrant, SessionRequest, SignatureRequest } from '../../protocols/app-login/channel.ts'
import { PROFILE_FIELDS, type ProfileField } from '../../protocols/app-login/profile.ts'
import { digestOfData, type Signable, TOKEN_TYPES } from '../../protocols/app-login/tokens.ts'
import { deviceIdOf, deviceKeySchema } from '../../protocols/relay/roster.ts'
import { type IdentityContext, ownDeviceId, signAsDevice } from './context.ts'
import { recordEvent } from './data/history.ts'
import { ProfileBook } from './data/profile.ts'
import { type AppSession, endSessions, openSessionsOf, saveSession } from './data/sessions.ts'

const DAY_SECONDS = 86_400

const sessionRequestSchema = z.object({
  type: z.literal('session'),
  name: z.string().max(100).optional(),
  sessionKey: deviceKeySchema,
  profile: z.array(z.enum(PROFILE_FIELDS)).max(PROFILE_FIELDS.length).default([]),
  seconds: z
    .int()
    .min(60)
    .max(90 * DAY_SECONDS)
    .default(30 * DAY_SECONDS),
})

const requestSchema = z.discriminatedUnion('type', [
  sessionRequestSchema,
  z.object({
    type: z.literal('signature'),
    sessionId: z.string().max(64),
    data: z.custom<Signable>((data) => data !== undefined),
  }),
])

export type CheckedAppRequest = z.output<typeof requestSchema>

export function parseAppRequest(request: AppRequest): CheckedAppRequest {
  return parseWith(requestSchema, request, 'the request of the app')
}

/** On plain http, anyone on the way could be the app. */
export function checkAppOrigin(origin: string): void {
  const url = URL.canParse(origin) ? new URL(origin) : undefined
  if (url?.origin === origin && (url.protocol === 'https:' || (url.protocol === 'http:' && isLoopbackUrl(url)))) return
  throw new AutonymError('INVALID_ARGUMENT', `an app must have an https origin, not ${quote(origin)}`)
}

export interface App {
  origin: string
  /** The app's own word. */
  name?: string
  /** Newest first. */
  sessions: AppSession[]
}

/** The apps that an identity is signed in to. An app is its origin, as the browser reports it. */
export class Apps {
  readonly #context: IdentityContext

  constructor(context: IdentityContext) {
    this.#context = context
  }

  async list(): Promise<App[]> {
    const linked = (await this.#context.state()).roster.devices.map(deviceIdOf)
    const apps = new Map<string, App>()
    for (const session of await openSessionsOf(this.#context.replica)) {
      if (!linked.includes(session.deviceId)) continue
      const app = apps.get(session.origin) ?? { origin: session.origin, name: session.name, sessions: [] }
      apps.set(app.origin, { ...app, sessions: [...app.sessions, session] })
    }
    return [...apps.values()]
  }

  /**
   * Delegates to the app's session key, for this origin and until an expiry. Call it once the user has agreed.
   *
   * @param disclosed the private profile fields to give it, of those that it asks for.
   */
  async authorize(
    origin: string,
    request: SessionRequest,
    disclosed: readonly ProfileField[] = [],
  ): Promise<SessionGrant> {
    checkAppOrigin(origin)
    const {
      name,
      sessionKey,
      seconds,
      profile: asked,
    } = parseWith(sessionRequestSchema, request, 'the request of the app')
    const { replica } = this.#context
    const state = await this.#context.state()
    const [id, iat] = [randomToken(16), epochSeconds()]
    const claims = { aud: origin, jti: id, iat, exp: iat + seconds, cnf: { jwk: sessionKey } }
    const delegation = await signAsDevice(state, TOKEN_TYPES.delegation, claims)
    const profile = await new ProfileBook(replica).view(disclosed.filter((field) => asked.includes(field)))
    const times = { createdAt: new Date().toISOString(), expiresAt: formatDateTime(claims.exp) }
    await saveSession(replica, { id, origin, name, deviceId: ownDeviceId(state), ...times })
    const items = [{ name: 'Profile', claims: PROFILE_FIELDS.filter((field) => field in profile) }]
    await recordEvent(replica, { kind: 'signed-in', party: { origin, name }, items })
    return { delegation, profile }
  }

  /** The session with this id, if this device gave it to this origin. To any other origin it does not exist. */
  async session(origin: string, id: string): Promise<AppSession | undefined> {
    const deviceId = ownDeviceId(await this.#context.state())
    const app = (await this.list()).find((candidate) => candidate.origin === origin)
    return app?.sessions.find((session) => session.id === id && session.deviceId === deviceId)
  }

  /** Signs with the device key. Call it once the user has seen the data and agreed. */
  async sign(origin: string, { sessionId, data }: Omit<SignatureRequest, 'type'>): Promise<string> {
    const session = await this.session(origin, sessionId)
    if (!session) throw new AutonymError('UNAUTHORIZED', 'the app has no such session')
    const claims = { aud: origin, digest: digestOfData(data) }
    const signature = await signAsDevice(await this.#context.state(), TOKEN_TYPES.signature, claims)
    await recordEvent(this.#context.replica, { kind: 'signed', party: { origin, name: session.name }, items: [] })
    return signature
  }

  /** Ends the app's sessions on every device. Verifiers learn of it at the next `sync`. */
  revoke(origin: string): Promise<void> {
    return endSessions(this.#context.replica, (session) => session.origin === origin)
  }
}
