import { ERROR_CODES } from '../core/error-codes.ts'
import { AutonymError } from '../core/errors.ts'
import {
  type AnswerTo,
  APP_PARAMETER,
  type AppRequest,
  CHANNEL,
  type ChannelMessage,
  messageFrom,
} from '../protocols/app-login/channel.ts'

/** Long enough to set up a wallet on the way. */
const PATIENCE_MILLISECONDS = 15 * 60_000
const WATCH_MILLISECONDS = 250

/**
 * Opens the wallet in a window of its own, where it has its storage whatever the browser does to third parties.
 * Nothing may be awaited before this call, or the browser no longer counts it as the user's click.
 */
export function askWallet<Request extends AppRequest>(
  wallet: URL,
  request: Request | Promise<Request>,
): Promise<AnswerTo<Request>> {
  const url = new URL(`#${new URLSearchParams({ [APP_PARAMETER]: location.origin })}`, wallet)
  const popup = window.open(url, '_blank', 'popup,width=460,height=760')
  if (!popup) throw new AutonymError('UNSUPPORTED', 'the browser blocked the wallet window; call this from a click')

  const listening = new AbortController()
  const deadline = Date.now() + PATIENCE_MILLISECONDS
  let watch: ReturnType<typeof setInterval>
  const answer = new Promise<AnswerTo<Request>>((resolve, reject) => {
    const send = (content: Request): void =>
      popup.postMessage({ channel: CHANNEL, request: content } satisfies ChannelMessage, wallet.origin)
    const onMessage = (event: MessageEvent): void => {
      const message = messageFrom(event, popup, wallet.origin)
      if (!message) return
      // The wallet says so again after a reload.
      if ('ready' in message) Promise.resolve(request).then(send).catch(reject)
      else if ('result' in message) resolve(message.result as AnswerTo<Request>)
      else if ('error' in message) {
        const { code, message: text } = message.error
        reject(new AutonymError(Object.hasOwn(ERROR_CODES, code) ? code : 'PROTOCOL_ERROR', String(text)))
      }
    }
    addEventListener('message', onMessage, { signal: listening.signal })
    Promise.resolve(request).catch(reject)
    watch = setInterval(() => {
      if (popup.closed) reject(new AutonymError('CANCELLED', 'the wallet window was closed'))
      if (Date.now() > deadline) reject(new AutonymError('TIMEOUT', 'the wallet did not answer in time'))
    }, WATCH_MILLISECONDS)
  })
  return answer.finally(() => {
    listening.abort()
    clearInterval(watch)
    popup.close()
  })
}
