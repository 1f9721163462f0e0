import type { NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import type { JsonObject } from '../../core/json.ts'
import { jsonOrNothing, postForm } from '../http.ts'
import { encodeParameters, withQuery } from '../parameters.ts'
import { encryptionFor, encryptResponse } from './encryption.ts'
import { type ClientMetadata, destinationOf, type Envelope, isPosted } from './messages.ts'

/** The parameters of a response, or `error` and `error_description`. */
export type Answer = JsonObject

export interface SentResponse {
  /** Where the user's browser has to go next. */
  redirectUri?: string
  /** Over the Digital Credentials API: what to hand back to the platform. */
  data?: JsonObject
}

/** §8: delivers an answer in the response mode of the request. `header` goes into an encrypted one. */
export async function sendResponse(
  request: Envelope & { client_metadata?: ClientMetadata },
  answer: Answer,
  network: NetworkOptions = {},
  header?: JsonObject,
): Promise<SentResponse> {
  const destination = destinationOf(request)
  // Appendix A.4
  if (!destination && answer.error) return { data: { error: answer.error } }
  const members = destination ? { ...answer, state: request.state } : answer
  // §8.3.1: a request that was refused may have no key to encrypt the error to.
  const encryption = answer.error && !request.client_metadata ? undefined : encryptionFor(request)
  const form = encryption ? { response: await encryptResponse(members, encryption, header) } : members
  if (!destination) return { data: form }
  if (request.response_mode === 'query') return { redirectUri: withQuery(destination, form) }
  if (!isPosted(request.response_mode)) return { redirectUri: `${destination.split('#')[0]}#${encodeParameters(form)}` }

  const { body } = await postForm(destination, 'the verifier', form, network)
  const { redirect_uri: redirectUri } = jsonOrNothing(body)
  // A page will navigate there, so a scheme such as javascript: must not get through.
  return typeof redirectUri === 'string' && /^https?:\/\//i.test(redirectUri) ? { redirectUri } : {}
}
