import { AutonymError, toProblem } from '../../core/errors.ts'
import {
  APP_PARAMETER,
  CHANNEL,
  type ChannelMessage,
  messageFrom,
  type SessionGrant,
} from '../../protocols/app-login/channel.ts'
import { type CheckedAppRequest, checkAppOrigin, parseAppRequest } from './apps.ts'

const PATIENCE_MILLISECONDS = 30_000

/** What an app has asked of the wallet window that it opened. */
export interface AppCall {
  /** As the browser reports it. */
  origin: string
  request: CheckedAppRequest
  answer(result: SessionGrant | string): void
  refuse(error: AutonymError): void
}

/** For the page of a wallet: the request of the app that opened this window, or undefined if none did. */
export async function receiveAppCall(): Promise<AppCall | undefined> {
  const origin = new URLSearchParams(location.hash.slice(1)).get(APP_PARAMETER)
  const app: Window | null = window.opener
  if (origin === null || !app) return undefined
  checkAppOrigin(origin)
  // The URL only claims the origin. The browser holds the opener to it, for what we send and for what we read.
  const post = (message: ChannelMessage): void => app.postMessage(message, origin)
  const refuse = (error: unknown): void => post({ channel: CHANNEL, error: toProblem(error) })
  const listening = AbortSignal.timeout(PATIENCE_MILLISECONDS)
  return new Promise((resolve, reject) => {
    const onMessage = (event: MessageEvent): void => {
      const message = messageFrom(event, app, origin)
      if (!message || !('request' in message)) return
      try {
        const request = parseAppRequest(message.request)
        resolve({ origin, request, answer: (result) => post({ channel: CHANNEL, result }), refuse })
      } catch (error) {
        refuse(error)
        reject(error)
      }
    }
    addEventListener('message', onMessage, { signal: listening })
    listening.onabort = () => reject(new AutonymError('TIMEOUT', 'the app did not say what it wants'))
    post({ channel: CHANNEL, ready: true })
  })
}
