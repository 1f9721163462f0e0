import type { Logger } from 'pino'
import type { NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import type { IssuerEvent } from '../../issuer/events.ts'
import type { Store } from '../../storage/store.ts'
import type { VerifierEvent } from '../../verifier/events.ts'
import { loggable } from '../log.ts'
import { WebhookEndpoints } from '../webhooks/endpoints.ts'
import { Outbox } from '../webhooks/outbox.ts'
import { AuditTrail } from './audit.ts'
import { fromExchange } from './events.ts'

const DECISIONS = new Set(['approved', 'rejected', 'suspended', 'reinstated', 'revoked'])

/** Where events go: into the audit trail, and to the webhooks that ask for them. */
export class Activity {
  readonly audit: AuditTrail
  readonly webhooks: WebhookEndpoints
  readonly outbox: Outbox
  readonly #onError: (error: unknown) => void

  constructor(parts: { store: Store; network: NetworkOptions; logger: Logger; auditDays: number }) {
    const { store, network, logger, auditDays } = parts
    const onError = (error: unknown) => logger.error({ error: loggable(error) }, 'could not store or send events')
    this.#onError = onError
    this.audit = new AuditTrail(store, auditDays, onError)
    this.webhooks = new WebhookEndpoints(store, network)
    this.outbox = new Outbox({ store, network, endpoints: this.webhooks, audit: this.audit, onError })
  }

  /** The `onEvent` of the Issuer and the Verifier. An operator's decision is on record before it is answered. */
  readonly onEvent = async (happened: IssuerEvent | VerifierEvent): Promise<void> => {
    const event = fromExchange(happened)
    if (DECISIONS.has(happened.type)) await this.audit.record(event)
    else this.audit.note(event)
    await this.outbox.add(event).catch(this.#onError)
  }

  async close(): Promise<void> {
    await Promise.all([this.audit.flush(), this.outbox.stop()])
  }
}
