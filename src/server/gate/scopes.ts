/** What an API key may be limited to. `admin` opens every route. */
export const SCOPES = ['issue', 'revoke', 'verify', 'dids', 'metrics', 'admin'] as const

export type Scope = (typeof SCOPES)[number]

const READ_OFFERS = ['GET /api/offers', 'GET /api/offers/:id']
const DESCRIPTIONS = ['GET /api/credential-types', 'GET /api/openapi.json']

/** An endpoint that is not listed here needs `admin`. */
const ENDPOINTS: Record<Exclude<Scope, 'admin'>, readonly string[]> = {
  issue: [
    ...DESCRIPTIONS,
    ...READ_OFFERS,
    'POST /api/offers',
    'GET /api/deferred',
    'POST /api/deferred/:id/approve',
    'POST /api/deferred/:id/reject',
  ],
  revoke: [
    ...READ_OFFERS,
    'POST /api/offers/:id/revoke',
    'POST /api/offers/:id/suspend',
    'POST /api/offers/:id/reinstate',
  ],
  verify: [
    ...DESCRIPTIONS,
    'GET /api/trusted-issuers',
    'POST /api/inspect',
    'POST /api/requests',
    'GET /api/requests/:id',
    'POST /api/requests/:id/redeem',
    'POST /api/requests/:id/response',
  ],
  dids: ['PUT /api/dids/:name/did.json', 'DELETE /api/dids/:name/did.json', 'DELETE /api/dids/:name/did.jsonl'],
  metrics: ['GET /api/metrics'],
}

/** The scopes of which any one opens all these endpoints, narrowest first. */
export function scopesFor(endpoints: readonly string[]): Scope[] {
  return SCOPES.filter(
    (scope) => scope === 'admin' || (endpoints.length > 0 && endpoints.every((one) => ENDPOINTS[scope].includes(one))),
  )
}
