import { Hono } from 'hono'
import type { AuditTrail } from './audit.ts'
import { eventNow } from './events.ts'
import { methodAndPath, OPERATIONS } from './operations.ts'

/** Records each successful operation that has an `audit` type. Mount it between the gate and the routes. */
export function auditing(trail: AuditTrail): Hono {
  const app = new Hono()
  for (const operation of Object.values(OPERATIONS).flatMap((group) => Object.values(group))) {
    const { audit, target: member } = operation
    if (!audit) continue
    app.on(...methodAndPath(operation), async (context, next) => {
      const [parameter] = Object.values<string>(context.req.param())
      const { apiKeyId } = context.get('visit')
      if (audit.startsWith('offer.')) return trail.onBehalfOf({ type: audit, offerId: parameter, apiKeyId }, next)
      await next()
      if (!context.res.ok) return
      const target = member ? ((await context.res.clone().json()) as Record<string, string>)[member] : parameter
      await trail.record(eventNow(audit, { target, apiKeyId }))
    })
  }
  return app
}
