import type { Validity } from '../core/time.ts'
import type { JwtClaims } from '../jose/jwt.ts'

export function validityOf({ iat, nbf, exp }: JwtClaims): Validity {
  return { issuedAt: iat, notBefore: nbf, expires: exp }
}
