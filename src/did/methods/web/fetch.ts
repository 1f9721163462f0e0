import { hasCode } from '../../../core/errors.ts'
import { isLoopbackUrl } from '../../../core/fetch/addresses.ts'
import {
  type FetchRequest,
  fetchResource,
  type NetworkOptions,
  withoutByteOrderMark,
} from '../../../core/fetch/guarded-fetch.ts'

/** Fetches over https. A server on this machine rarely has a certificate, so there a failure to connect tries http. */
export async function fetchHostedFile(
  url: URL,
  subject: string,
  request: FetchRequest,
  network: NetworkOptions,
): Promise<Uint8Array> {
  const get = async (target: URL | string): Promise<Uint8Array> =>
    withoutByteOrderMark((await fetchResource(target, subject, request, network)).body)
  try {
    return await get(url)
  } catch (error) {
    const couldNotConnect = hasCode(error, 'FETCH_FAILED') && error.cause !== undefined
    if (!couldNotConnect || !isLoopbackUrl(url)) throw error
    return get(url.href.replace('https:', 'http:')).catch((plainError: unknown) => {
      throw hasCode(plainError, 'FETCH_FAILED') ? error : plainError
    })
  }
}
