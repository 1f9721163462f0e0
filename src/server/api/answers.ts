import { z } from 'zod'
import { ERROR_CODES, type ErrorCode } from '../../core/error-codes.ts'
import { CHECK_NAMES } from '../../credentials/result.ts'
import { type DeferredRequest, deferredQuerySchema } from '../../issuer/deferrals.ts'
import { offerQuerySchema } from '../../issuer/offers.ts'
import type { CreatedOffer } from '../../issuer/options.ts'
import type { ApiKeyInfo } from '../gate/api-keys.ts'
import { SCOPES } from '../gate/scopes.ts'

// What the API answers. Nothing is parsed with these; a test holds real answers against them.

const text = z.string()
const time = z.iso.datetime()
const object = z.record(z.string(), z.unknown())

export const listOf = (item: z.ZodType) => z.object({ items: z.array(item) })
export const pageOf = (item: z.ZodType) =>
  listOf(item).extend({
    next: text.optional().describe('Pass it as "after". There may be more even after an empty page'),
  })

export const problem = z.object({ code: z.enum(Object.keys(ERROR_CODES) as ErrorCode[]), message: text })

export const createdOffer = z.object({ id: text, uri: text, txCode: text.optional() }) satisfies z.ZodType<CreatedOffer>

export const offer = z.object({
  id: text,
  type: text,
  format: text,
  status: offerQuerySchema.shape.status.unwrap(),
  createdAt: time,
  expiresAt: time,
  issuedAt: time.optional(),
  count: z.int().optional(),
  reference: text.optional(),
  subject: text.optional(),
  notification: text.optional(),
})

export const deferredRequest = z.object({
  id: text,
  type: text,
  format: text,
  status: deferredQuerySchema.shape.status.unwrap(),
  requestedAt: time,
  expiresAt: time,
  subject: text.optional(),
  claims: object.optional(),
  reason: text.optional(),
}) satisfies z.ZodType<DeferredRequest>

export const createdRequest = z.object({
  id: text.describe('Reads the result, so keep it secret'),
  handle: text.describe('Names the request in events'),
  uri: text.optional(),
  digital: object.optional().describe('Instead of uri, for the Digital Credentials API'),
})

export const verifyResult = z.looseObject({
  valid: z.boolean(),
  format: text,
  issuer: text.optional(),
  holder: text.optional(),
  types: z.array(text),
  claims: object,
  checks: z.record(z.enum(CHECK_NAMES), z.enum(['passed', 'failed', 'skipped'])),
  errors: z.array(problem),
})

export const requestResult = z.looseObject({
  status: z.enum(['pending', 'verified', 'failed', 'expired']),
  credentials: z.array(verifyResult),
  errors: z.array(problem),
  walletError: z.object({ error: text, description: text.optional() }).optional(),
})

export const identity = z.object({
  did: text,
  keys: z.array(z.object({ kid: text, alg: text, publicJwk: object, createdAt: time })).describe('Oldest first'),
})

export const apiKey = z.object({
  id: text,
  name: text,
  scopes: z.array(z.enum(SCOPES)),
  createdAt: time,
  expiresAt: time.optional(),
  rotatedAt: time.optional(),
}) satisfies z.ZodType<ApiKeyInfo>

export const newApiKey = apiKey.extend({ key: text })

export const inspection = z.object({
  resolution: z
    .object({ didDocument: object.nullable(), didDocumentMetadata: object, didResolutionMetadata: object })
    .optional(),
  decoded: z.looseObject({ kind: text, problem: problem.optional() }).optional().describe('None of it is verified'),
  verification: verifyResult.optional(),
})
