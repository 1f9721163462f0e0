import { DEFAULT_FORMAT, issuableFormat } from '../formats/index.ts'
import type { ClaimPath } from './claim-path.ts'
import { type DcqlQuery, parseDcqlQuery } from './dcql-schema.ts'

export interface WantedCredential {
  type: string
  /** Default: `dc+sd-jwt`. */
  format?: string
  /** Claims of the subject, as names with dots for nesting or as paths. */
  claims?: readonly (string | ClaimPath)[]
  /** Names the answer in the result. Default: the type. */
  id?: string
}

/**
 * A DCQL query for all of the credentials given.
 *
 * @example
 * const query = queryFor({ type: 'UniversityDegree', claims: ['degree', 'address.city'] })
 */
export function queryFor(...wanted: WantedCredential[]): DcqlQuery {
  const credentials = wanted.map(
    ({ type, format = DEFAULT_FORMAT, claims = [], id = type.replace(/[^\w-]/g, '_').slice(-128) }) => {
      const { profile } = issuableFormat(format)
      const paths = claims.map((claim) => profile.claimPath(type, typeof claim === 'string' ? claim.split('.') : claim))
      const meta = profile.queryMeta(type)
      return { id, format, meta, ...(paths.length > 0 && { claims: paths.map((path) => ({ path })) }) }
    },
  )
  return parseDcqlQuery({ credentials })
}
