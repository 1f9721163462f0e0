import { z } from 'zod'
import { AutonymError } from '../core/errors.ts'
import { guardedFetch, type NetworkOptions } from '../core/fetch/guarded-fetch.ts'
import { parseJson } from '../core/json.ts'
import { parseWith } from '../core/schema.ts'
import { url } from '../protocols/oauth/messages.ts'
import { type ClaimsSource, claimsSchema } from './options.ts'

const SUBJECT = 'the answer of the claims webhook'

export const claimsWebhookSchema = z.strictObject({
  url,
  /** Sent as a bearer token, by which the receiver knows that the issuer asks. */
  secret: z.string().regex(/^[\x21-\x7e]{16,}$/, 'expected 16 or more ASCII characters without a space'),
})

const answerSchema = z.strictObject({ claims: claimsSchema, deferred: z.boolean().optional() })

/**
 * POSTs each claims request to your service, which answers `{ claims, deferred? }`, or 403 to refuse the user.
 *
 * @example
 * const claims = claimsWebhook({ url: 'https://records.example/claims', secret })
 */
export function claimsWebhook(
  settings: z.input<typeof claimsWebhookSchema>,
  network: NetworkOptions = {},
): ClaimsSource {
  const { url: target, secret } = parseWith(claimsWebhookSchema, settings, 'claimsWebhook', 'INVALID_CONFIGURATION')
  const headers = { authorization: `Bearer ${secret}`, 'content-type': 'application/json' }
  return async (request) => {
    const { status, body } = await guardedFetch(
      target,
      { method: 'POST', headers, body: JSON.stringify(request) },
      network,
    )
    if (status === 403) return undefined
    if (status !== 200) throw new AutonymError('FETCH_FAILED', `the claims webhook answered ${status}`)
    return parseWith(answerSchema, parseJson(body, SUBJECT), SUBJECT)
  }
}
