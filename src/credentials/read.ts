import { AutonymError } from '../core/errors.ts'
import { checkDepth, isObject, parseJsonObject } from '../core/json.ts'
import { LIMITS } from '../core/limits.ts'
import { decodeTextFile, looksBinary, unpasted } from '../core/text.ts'
import type { Candidate, CredentialFormat, Secured, Unverified } from './format.ts'
import { FORMATS } from './formats/index.ts'
import { hasJwtProof, jwtOfProof } from './formats/jwt-vc/proof.ts'
import { isEnvelope, openEnvelope } from './formats/vc-jose-cose/envelope.ts'
import { decodeAnyJwt } from './formats/vc-jose-cose/payload.ts'
import { contextOf, type VerifyContext } from './options.ts'

export function candidateOf(input: unknown): Candidate {
  if (typeof input === 'string' || input instanceof Uint8Array) {
    if (input.length > LIMITS.tokenBytes) {
      throw new AutonymError('LIMIT_EXCEEDED', `a credential must be at most ${LIMITS.tokenBytes} bytes`)
    }
    return typeof input === 'string' ? candidateOfText(unpasted(input)) : candidateOfBytes(input)
  }
  if (!isObject(input)) return {}
  checkDepth(input, 'the credential')
  return hasJwtProof(input) ? candidateOfToken(jwtOfProof(input)) : { object: input }
}

function candidateOfText(text: string): Candidate {
  if (text.startsWith('{')) return candidateOf(parseJsonObject(text, 'the credential'))
  if (text.startsWith('[')) throw new AutonymError('MALFORMED', 'expected one credential, not a list')
  return text.startsWith('data:') ? { text } : candidateOfToken(text)
}

function candidateOfToken(text: string): Candidate {
  return text.includes('.') && !text.includes('~') ? { text, jwt: decodeAnyJwt(text) } : { text }
}

function candidateOfBytes(bytes: Uint8Array): Candidate {
  return looksBinary(bytes) ? { bytes } : candidateOfText(unpasted(decodeTextFile(bytes, 'the credential')))
}

/** An envelope adds nothing to what it holds, so the result is that of the token inside. */
const enveloped: CredentialFormat = {
  name: 'enveloped',
  recognizes: isEnvelope,
  async read(candidate, context) {
    const { token, checkFormat } = openEnvelope(candidate)
    const inner = candidateOfToken(token)
    const read = await findFormat(FORMATS, inner).read(inner, context)
    checkFormat(read.format)
    return read
  },
}

const OUTER_FORMATS = [enveloped, ...FORMATS]

function findFormat(formats: readonly CredentialFormat[], candidate: Candidate): CredentialFormat {
  const format = formats.find((known) => known.recognizes(candidate))
  if (format) return format
  throw new AutonymError(
    'UNKNOWN_FORMAT',
    'the input must be a credential, a presentation or a JWT in a supported format',
  )
}

export function formatOf(candidate: Candidate): CredentialFormat {
  return findFormat(OUTER_FORMATS, candidate)
}

/** Decodes anything that `verify` takes, without verifying it. */
export async function readUnverified(input: unknown, context: VerifyContext = contextOf({})): Promise<Unverified> {
  const candidate = candidateOf(input)
  return formatOf(candidate).read(candidate, context)
}

/** A credential as its own format has it: out of its envelope or `JwtProof2020`, and as it was before it was pasted. */
export function bareForm(credential: Secured): Secured {
  const candidate = candidateOf(credential)
  return isEnvelope(candidate) ? openEnvelope(candidate).token : (candidate.text ?? candidate.object ?? credential)
}
