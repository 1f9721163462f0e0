import { z } from 'zod'
import { digestBase64url } from '../../core/bytes.ts'
import { AutonymError, messageOf } from '../../core/errors.ts'
import { epochSeconds } from '../../core/time.ts'
import { decodeJwt, signJwt, verifyJwtWithKey } from '../../jose/jwt.ts'
import { jwkThumbprint } from '../../keys/jwk.ts'
import type { Signer } from '../../keys/signer.ts'
import type { Roster } from './roster.ts'

const ACCESS_TYPE = 'autonym-relay+jwt'
/** Generous, since a device whose clock is wrong must still be able to revoke another. */
const ACCESS_CLOCK = { maxAgeSeconds: 0, leewaySeconds: 900 }

/** No relay takes more, whatever its quota. */
export const MAX_MAILBOX_BYTES = 8 * 1024 * 1024
export const INVITATION_SECONDS = 600

/** What a device sends. `profile` and `sessions` are signed and public; `data` is encrypted. */
export const deliverySchema = z.object({
  roster: z.string(),
  /** The revision that the sender has merged. */
  after: z.int().min(0),
  data: z.string(),
  profile: z.string(),
  sessions: z.string(),
})

/** What a device gets. A stranger is given the roster alone. */
export const mailSchema = z.object({
  roster: z.string(),
  revision: z.int().positive().optional(),
  /** Left out where the reader has this revision. */
  data: z.string().optional(),
})

export type Delivery = z.infer<typeof deliverySchema>
export type Mail = z.infer<typeof mailSchema>

export interface RelayRequest {
  method: string
  /** From the mailbox on, without a query. */
  path: string
  body?: unknown
}

const digestOf = ({ method, path, body }: RelayRequest): string =>
  digestBase64url('sha256', JSON.stringify([method, path, body ?? null]))

/** A bearer token that is good for this one request. */
export function signAccess(request: RelayRequest, signer: Signer): Promise<string> {
  const header = { typ: ACCESS_TYPE, kid: jwkThumbprint(signer.publicJwk) }
  return signJwt({ iat: epochSeconds(), request: digestOf(request) }, signer, header)
}

/** False where the token is not that of a device on the roster, or of its recovery key. A bad token of one throws. */
export async function isMember(token: string | undefined, request: RelayRequest, roster: Roster): Promise<boolean> {
  if (token === undefined) return false
  try {
    const { kid } = decodeJwt(token).header
    const keys = [roster.authority, ...roster.devices.map(({ signingKey }) => signingKey)]
    const key = keys.find((candidate) => jwkThumbprint(candidate) === kid)
    if (!key) return false
    const { payload } = await verifyJwtWithKey(token, key, { typ: ACCESS_TYPE, ...ACCESS_CLOCK })
    if (payload.request !== digestOf(request)) throw new Error('the token was made for another request')
    return true
  } catch (error) {
    throw new AutonymError('UNAUTHORIZED', messageOf(error))
  }
}
