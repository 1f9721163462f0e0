import { AutonymError, quote } from '../core/errors.ts'
import { type JsonObject, ownMember } from '../core/json.ts'
import type { DcqlQuery } from '../credentials/query/dcql-schema.ts'
import { SIGNATURE_ALGORITHMS } from '../keys/algorithms.ts'

/** OpenID4VP 1.0, Appendix B. */
const FORMATS: Record<string, JsonObject> = {
  'dc+sd-jwt': { 'sd-jwt_alg_values': SIGNATURE_ALGORITHMS, 'kb-jwt_alg_values': SIGNATURE_ALGORITHMS },
  jwt_vc_json: { alg_values: SIGNATURE_ALGORITHMS },
}

/** `vp_formats_supported` for the formats in a query. A format that could never verify is refused now, not later. */
export function formatsSupportedFor(query: DcqlQuery): Record<string, JsonObject> {
  return Object.fromEntries(
    query.credentials.map(({ format }) => {
      const parameters = ownMember(FORMATS, format)
      if (parameters) return [format, parameters]
      const known = Object.keys(FORMATS).join(', ')
      throw new AutonymError('INVALID_ARGUMENT', `format in dcql_query must be one of ${known}, not ${quote(format)}`)
    }),
  )
}
