import { z } from 'zod'
import { LIMITS } from '../../core/limits.ts'
import { withoutWrapping } from '../../core/text.ts'
import type { VerifyResult } from '../../credentials/result.ts'
import { verify } from '../../credentials/verify.ts'
import type { DidResolutionResult } from '../../did/resolution.ts'
import { didOf } from '../../did/syntax.ts'
import type { Services } from '../services.ts'
import { type Decoded, decode, valueOfText } from './decode.ts'

export const inspectionRequestSchema = z.strictObject({
  input: z
    .union(
      [z.string().trim().min(1).max(LIMITS.tokenBytes), z.record(z.string(), z.unknown())],
      'expected a DID, a token, a link or a JSON object',
    )
    .describe('A DID, a credential, a presentation, a token or a link'),
})

export interface Inspection {
  /** For a DID. */
  resolution?: DidResolutionResult
  /** For anything else: what it says of itself. */
  decoded?: Decoded
  /** For a credential or a presentation: the verdict under the server's own trust. */
  verification?: VerifyResult
}

const NOT_CREDENTIALS = ['credential offer', 'request', 'link', 'json', 'jwe', 'jws']

export async function inspect(
  { input }: z.output<typeof inspectionRequestSchema>,
  { identity, resolver, trust, verifyOptions }: Services,
): Promise<Inspection> {
  // Another node may have retired a key since this one last looked.
  for (const did of await identity.dids()) resolver.forget(did)
  await identity.certificates.roots()

  const text = typeof input === 'string' ? withoutWrapping(input) : ''
  if (text.startsWith('did:')) return { resolution: await resolver.resolve(didOf(text)) }
  const value = typeof input === 'string' ? valueOfText(input) : input
  const decoded = await decode(value)
  if (decoded.problem || NOT_CREDENTIALS.includes(decoded.kind)) return { decoded }
  const options = { ...verifyOptions, trustedIssuers: await trust.identifiers() }
  return { decoded, verification: await verify(value as string | object, options) }
}
