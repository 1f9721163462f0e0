import { AutonymError } from '../../core/errors.ts'
import { parseJsonObject } from '../../core/json.ts'
import { checkValidity, epochSeconds } from '../../core/time.ts'
import { checkSignature, decodeJws } from '../../jose/jws.ts'
import { checkAudience, checkType, decodeJwt, signJwt } from '../../jose/jwt.ts'
import { fromLegacyTime } from './legacy.ts'
import type { Party } from './party.ts'

const TYPE = 'did-auth-token+jwt'
const SUBJECT = 'the access token'

/** Only its issuer reads the token, so it names no `iss` by which anyone else could be led to accept it. */
export function issueAccessToken({ identity, lifetimeSeconds }: Party, requester: string): Promise<string> {
  const iat = epochSeconds()
  const claims = { sub: requester, aud: identity.id, iat, exp: iat + lifetimeSeconds }
  return signJwt(claims, identity.signer, { typ: TYPE })
}

/** Checks a token of our own, and gives its expiry. */
export async function checkAccessToken({ identity }: Party, token: unknown, requester: string): Promise<number> {
  const jwt = decodeJwt(token as string)
  const { sub, exp = 0 } = jwt.payload
  await checkSignature(jwt, [identity.signer.publicJwk])
  checkType(jwt.header, TYPE, SUBJECT)
  checkAudience(jwt.payload, identity.id, SUBJECT)
  if (sub !== requester) throw new AutonymError('UNAUTHORIZED', `${SUBJECT} was issued to another DID`)
  checkValidity({ expires: exp }, SUBJECT, { leewaySeconds: 0 })
  return exp
}

/** For how many seconds another party's token is good. Its own two times say so, whatever our clock shows. */
export function lifetimeOf(party: Party, token: string): number {
  const claims = parseJsonObject(decodeJws(token).payload, SUBJECT)
  const [iat, exp] = [claims.iat, claims.exp].map((time) => (party.didAuthJose ? fromLegacyTime(time) : time))
  if (typeof iat === 'number' && typeof exp === 'number') return exp - iat
  throw new AutonymError('MALFORMED', `${SUBJECT} must give iat and exp as numbers`)
}
