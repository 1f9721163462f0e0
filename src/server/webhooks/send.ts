import { createHmac, randomBytes } from 'node:crypto'
import { z } from 'zod'
import { messageOf } from '../../core/errors.ts'
import { guardedFetch, type NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import { randomToken } from '../../core/random.ts'
import type { ServerEvent } from '../api/events.ts'

// Standard Webhooks 1.0, with the symmetric scheme `v1`.

const SECRET_PREFIX = 'whsec_'
export const TIMEOUT_MILLISECONDS = 15_000

export const attemptSchema = z.object({
  delivered: z.boolean(),
  status: z.int().optional().describe('What the receiver answered, if it did'),
  error: z.string().optional(),
  retryAfterSeconds: z.int().optional(),
})

export type Attempt = z.output<typeof attemptSchema>

export interface Message {
  /** The same in every attempt, so that a receiver can drop a repeat. */
  id: string
  event: ServerEvent
}

export const newSecret = (): string => SECRET_PREFIX + randomBytes(32).toString('base64')

export const newMessage = (event: ServerEvent): Message => ({ id: `msg_${randomToken(16)}`, event })

/** One attempt. Only 2xx counts; a redirect is not followed, and the body of the answer is not used. */
export async function send(
  { url, secret }: { url: string; secret: string },
  { id, event }: Message,
  network: NetworkOptions,
): Promise<Attempt> {
  const body = JSON.stringify(event)
  const timestamp = String(Math.floor(Date.now() / 1000))
  const key = Buffer.from(secret.slice(SECRET_PREFIX.length), 'base64')
  const signature = createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64')
  const headers = {
    'content-type': 'application/json',
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': `v1,${signature}`,
  }
  try {
    const request = { method: 'POST', headers, body, timeoutMilliseconds: TIMEOUT_MILLISECONDS }
    const { status, headers: answered } = await guardedFetch(url, request, network)
    if (status >= 200 && status < 300) return { delivered: true, status }
    const wait = answered['retry-after'] ?? ''
    const retryAfterSeconds = /^\d{1,9}$/.test(wait) ? Number(wait) : undefined
    return { delivered: false, status, error: `the receiver answered ${status}`, retryAfterSeconds }
  } catch (error) {
    return { delivered: false, error: messageOf(error) }
  }
}
