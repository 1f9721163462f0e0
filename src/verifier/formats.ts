import type { JsonObject } from '../core/json.ts'
import { issuableFormat } from '../credentials/formats/index.ts'
import type { DcqlQuery } from '../credentials/query/dcql-schema.ts'

/** `vp_formats_supported` for the formats in a query. A format that could never verify is refused now, not later. */
export function formatsSupportedFor(query: DcqlQuery): Record<string, JsonObject> {
  return Object.fromEntries(query.credentials.map(({ format }) => [format, issuableFormat(format).profile.supported]))
}
