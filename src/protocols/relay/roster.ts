import { z } from 'zod'
import { AutonymError } from '../../core/errors.ts'
import { parseWith } from '../../core/schema.ts'
import { checkSignature } from '../../jose/jws.ts'
import { checkType, decodeJwt, signJwt } from '../../jose/jwt.ts'
import { jwkThumbprint } from '../../keys/jwk.ts'
import type { Signer } from '../../keys/signer.ts'

// A roster says which devices belong to an identity. The recovery key signs it, and the mailbox is named after that
// key, so the relay and every device can check a roster without trusting each other or resolving a DID.

const TYPE = 'autonym-roster+jwt'
export const MAX_DEVICES = 16
export const MAX_REVOKED_DEVICES = 64
export const IDENTITY_METHODS = ['webvh', 'ipid', 'btcr2', 'key'] as const

const coordinate = z.base64url().length(43)
export const deviceKeySchema = z.object({ kty: z.literal('EC'), crv: z.literal('P-256'), x: coordinate, y: coordinate })

/** The secrets of the epoch, as a JWE for one reader. */
const readerSchema = z.object({ agreementKey: deviceKeySchema, secrets: z.string().max(2048) })

const rosterSchema = z.object({
  did: z.string().max(1024),
  method: z.enum(IDENTITY_METHODS),
  /** The server whose relay has the mailbox. */
  server: z.url().max(512).optional(),
  /** Rises with each roster, and each has a new key for the data. */
  epoch: z.int().positive(),
  authority: deviceKeySchema,
  recovery: readerSchema,
  devices: z.array(readerSchema.extend({ signingKey: deviceKeySchema, kid: z.string().max(1024) })).max(MAX_DEVICES),
  revoked: z.array(z.object({ id: z.string().max(64), at: z.iso.datetime() })).max(MAX_REVOKED_DEVICES),
  /** The record of a did:btcr2, which cannot be read back from its chain, and which no device may be able to spoil. */
  record: z.record(z.string(), z.unknown()).optional(),
})

export type IdentityMethod = (typeof IDENTITY_METHODS)[number]
export type DeviceKey = z.infer<typeof deviceKeySchema>
export type RosterContent = z.infer<typeof rosterSchema>
export type RosterDevice = RosterContent['devices'][number]

export interface Roster extends RosterContent {
  mailbox: string
  /** The signed form. */
  token: string
}

export const deviceIdOf = ({ signingKey }: { signingKey: DeviceKey }): string => jwkThumbprint(signingKey).slice(0, 22)

export async function signRoster(content: RosterContent, authority: Signer): Promise<Roster> {
  const checked = parseWith(rosterSchema, content, 'the roster', 'INVALID_ARGUMENT')
  return {
    ...checked,
    mailbox: jwkThumbprint(checked.authority),
    token: await signJwt(checked, authority, { typ: TYPE }),
  }
}

/** Refuses a roster that the recovery key of `mailbox` did not sign. */
export async function verifyRoster(token: string, mailbox: string): Promise<Roster> {
  const jwt = decodeJwt(token)
  checkType(jwt.header, TYPE, 'the roster')
  const content = parseWith(rosterSchema, jwt.payload, 'the roster')
  if (jwkThumbprint(content.authority) !== mailbox) {
    throw new AutonymError('KEY_NOT_AUTHORIZED', 'the roster belongs to another recovery phrase')
  }
  await checkSignature(jwt, [content.authority])
  return { ...content, mailbox, token }
}
