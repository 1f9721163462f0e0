import { hasCode } from '../../../core/errors.ts'
import { isLoopbackUrl } from '../../../core/fetch/addresses.ts'
import { type FetchRequest, fetchResource, type NetworkOptions } from '../../../core/fetch/guarded-fetch.ts'
import { withoutByteOrderMark } from '../../../core/text.ts'

const overHttp = (url: URL): URL => new URL(url.href.replace('https:', 'http:'))

/** Sends over https. A server on this machine rarely has a certificate, so there a failure to connect tries http. */
export async function reachHost<T>(
  url: URL,
  network: NetworkOptions,
  send: (url: URL, network: NetworkOptions) => Promise<T>,
): Promise<T> {
  if (!isLoopbackUrl(url)) return send(url, network)
  const own = network.answerLocally
  const answerLocally: typeof own =
    own && (async (target, method) => (await own(target, method)) ?? own(overHttp(target), method))
  try {
    return await send(url, { ...network, answerLocally })
  } catch (error) {
    if (!couldNotConnect(error)) throw error
    return send(overHttp(url), network).catch((plainError: unknown) => {
      throw couldNotConnect(plainError) ? error : plainError
    })
  }
}

function couldNotConnect(error: unknown): boolean {
  return hasCode(error, 'FETCH_FAILED') && error.cause !== undefined
}

export async function fetchHostedFile(
  url: URL,
  subject: string,
  request: FetchRequest,
  network: NetworkOptions,
): Promise<Uint8Array> {
  const { body } = await reachHost(url, network, (target, options) => fetchResource(target, subject, request, options))
  return withoutByteOrderMark(body)
}
