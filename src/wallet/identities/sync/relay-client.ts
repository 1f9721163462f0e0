import { z } from 'zod'
import type { ErrorCode } from '../../../core/error-codes.ts'
import { AutonymError, hasCode, quote } from '../../../core/errors.ts'
import { guardedFetch, type NetworkOptions } from '../../../core/fetch/guarded-fetch.ts'
import { parseJson } from '../../../core/json.ts'
import { parseWith } from '../../../core/schema.ts'
import type { Signer } from '../../../keys/signer.ts'
import {
  type Delivery,
  MAX_MAILBOX_BYTES,
  type Mail,
  mailSchema,
  signAccess,
} from '../../../protocols/relay/messages.ts'
import { type Roster, verifyRoster } from '../../../protocols/relay/roster.ts'

const TIMEOUT_MILLISECONDS = 30_000
const CODE_OF_STATUS: Record<number, ErrorCode> = {
  401: 'UNAUTHORIZED',
  404: 'NOT_FOUND',
  409: 'CONFLICT',
  413: 'LIMIT_EXCEEDED',
  429: 'LIMIT_EXCEEDED',
}

const refusalSchema = z.object({ error: z.object({ message: z.string() }) })

export interface CheckedMail extends Omit<Mail, 'roster'> {
  roster: Roster
}

/** One mailbox at a relay. Without a Signer it is seen as a stranger sees it. */
export class RelayClient {
  readonly #server: string
  readonly #mailbox: string
  readonly #network: NetworkOptions
  readonly #signer?: Signer

  constructor(server: string, mailbox: string, network: NetworkOptions, signer?: Signer) {
    this.#server = server
    this.#mailbox = mailbox
    this.#network = network
    this.#signer = signer
  }

  /** Undefined where the relay has no such mailbox. @param known the revision whose data need not be sent. */
  async read(known?: number): Promise<CheckedMail | undefined> {
    const mail = await orAbsent(this.#call(mailSchema, 'GET', '', undefined, known ? `?known=${known}` : ''))
    return mail && { ...mail, roster: await verifyRoster(mail.roster, this.#mailbox) }
  }

  /** Gives the new revision. */
  async write(delivery: Delivery): Promise<number> {
    return (await this.#call(z.object({ revision: z.int() }), 'PUT', '', delivery)).revision
  }

  /** Undefined once the invitation has ended. */
  readInvitation(slot: string): Promise<{ request?: string } | undefined> {
    return orAbsent(this.#call(z.object({ request: z.string().optional() }), 'GET', `/invitations/${slot}`))
  }

  async openInvitation(slot: string): Promise<void> {
    await this.#call(z.unknown(), 'PUT', `/invitations/${slot}`)
  }

  async answerInvitation(slot: string, request: string): Promise<void> {
    await this.#call(z.unknown(), 'POST', `/invitations/${slot}`, { request })
  }

  async closeInvitation(slot: string): Promise<void> {
    await orAbsent(this.#call(z.unknown(), 'DELETE', `/invitations/${slot}`))
  }

  async #call<T>(schema: z.ZodType<T>, method: string, subpath: string, body?: unknown, query = ''): Promise<T> {
    const path = this.#mailbox + subpath
    const headers: Record<string, string> = body === undefined ? {} : { 'content-type': 'application/json' }
    if (this.#signer) headers.authorization = `Bearer ${await signAccess({ method, path, body }, this.#signer)}`
    const limits = { maxBytes: MAX_MAILBOX_BYTES, timeoutMilliseconds: TIMEOUT_MILLISECONDS }
    const request = { method, headers, body: JSON.stringify(body), ...limits }
    const response = await guardedFetch(`${this.#server}/relay/${path}${query}`, request, this.#network)
    const subject = `the answer of ${new URL(this.#server).host}`
    if (response.status === 200) return parseWith(schema, parseJson(response.body, subject), subject)
    const isJson = response.headers['content-type']?.startsWith('application/json')
    const reason = isJson && refusalSchema.safeParse(parseJson(response.body, subject)).data?.error.message
    const text = `the relay answered ${response.status}: ${reason ? quote(reason) : 'is it an Autonym server?'}`
    throw new AutonymError(CODE_OF_STATUS[response.status] ?? 'FETCH_FAILED', text)
  }
}

function orAbsent<T>(call: Promise<T>): Promise<T | undefined> {
  return call.catch((error: unknown) => (hasCode(error, 'NOT_FOUND') ? undefined : Promise.reject(error)))
}
