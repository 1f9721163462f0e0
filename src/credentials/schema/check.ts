import { AutonymError } from '../../core/errors.ts'
import type { Unverified } from '../format.ts'
import type { VerifyContext } from '../options.ts'

/** False for a credential that names no schema. */
export async function checkSchema({ claims }: Unverified, _context: VerifyContext): Promise<boolean> {
  if (claims.credentialSchema === undefined) return false
  throw new AutonymError(
    'SCHEMA_UNAVAILABLE',
    'credentialSchema cannot be checked; pass checkSchema: false to go without',
  )
}
