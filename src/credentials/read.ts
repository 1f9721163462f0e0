import { AutonymError } from '../core/errors.ts'
import { checkDepth, isObject, parseJsonObject } from '../core/json.ts'
import { LIMITS } from '../core/limits.ts'
import { decodeTextFile } from '../core/text.ts'
import { decodeJwt } from '../jose/jwt.ts'
import type { Candidate, CredentialFormat, Unverified } from './format.ts'
import { FORMATS } from './formats/index.ts'
import { contextOf, type VerifyContext } from './options.ts'

export function candidateOf(input: unknown): Candidate {
  if (typeof input === 'string' || input instanceof Uint8Array) {
    if (input.length > LIMITS.tokenBytes) {
      throw new AutonymError('LIMIT_EXCEEDED', `a credential must be at most ${LIMITS.tokenBytes} bytes`)
    }
    return typeof input === 'string' ? candidateOfText(input.trim()) : candidateOfBytes(input)
  }
  if (!isObject(input)) return {}
  checkDepth(input, 'the credential')
  return { object: input }
}

function candidateOfText(text: string): Candidate {
  if (text.startsWith('{')) return { object: parseJsonObject(text, 'the credential') }
  return text.includes('.') && !text.includes('~') ? { text, jwt: decodeJwt(text) } : { text }
}

function candidateOfBytes(bytes: Uint8Array): Candidate {
  let text: string
  try {
    text = decodeTextFile(bytes, 'the credential')
  } catch {
    return { bytes }
  }
  return candidateOfText(text.trim())
}

export function formatOf(candidate: Candidate): CredentialFormat {
  const format = FORMATS.find((known) => known.recognizes(candidate))
  if (format) return format
  throw new AutonymError(
    'UNKNOWN_FORMAT',
    'the input must be a credential, a presentation or a JWT in a supported format',
  )
}

/** Decodes anything that `verify` takes, without verifying it. */
export async function readUnverified(input: unknown, context: VerifyContext = contextOf({})): Promise<Unverified> {
  const candidate = candidateOf(input)
  return formatOf(candidate).read(candidate, context)
}
