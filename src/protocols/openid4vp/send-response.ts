import type { NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import { jsonOrNothing, post } from '../http.ts'
import type { PresentationRequest, VpToken } from './messages.ts'

export type Answer = { vp_token: VpToken } | { error: string; error_description?: string }

/** §8.2. `redirectUri` is where the verifier wants the user's browser to go next. */
export async function sendResponse(
  request: PresentationRequest,
  answer: Answer,
  network: NetworkOptions = {},
): Promise<{ redirectUri?: string }> {
  const { body } = await post(
    request.response_uri,
    'the verifier',
    { form: { ...answer, state: request.state } },
    network,
  )
  const { redirect_uri: redirectUri } = jsonOrNothing(body)
  // A page will navigate there, so a scheme such as javascript: must not get through.
  return typeof redirectUri === 'string' && /^https?:\/\//i.test(redirectUri) ? { redirectUri } : {}
}
