import type { ErrorCode } from '../core/error-codes.ts'
import type { Problem } from '../core/errors.ts'
import type { JsonObject } from '../core/json.ts'
import { formatDateTime, hasDateTimeForm } from '../core/time.ts'
import type { CheckName, VerifyResult } from '../credentials/result.ts'
import { claimLines, indent, subjectClaims } from './claim-lines.ts'

const CHECK_LABELS: Record<CheckName, string> = {
  signature: 'signature',
  time: 'time',
  status: 'status',
  schema: 'schema',
  trust: 'trust',
  holderBinding: 'holder binding',
}

const ASK_AGAIN = 'Ask the holder for a new copy, or the issuer for a new credential.'

/** What the person at the terminal can do about each failure. */
const ADVICE: Partial<Record<ErrorCode, string>> = {
  UNKNOWN_FORMAT: 'Check that this is the right file. "autonym inspect" reads offers and requests too.',
  MALFORMED: 'It may have been cut short or altered when it was copied. "autonym inspect" shows what can be read.',
  INVALID_SIGNATURE: `Do not rely on it: it was altered after signing, or signed with another key. ${ASK_AGAIN}`,
  INVALID_DISCLOSURE: `Do not rely on it: a disclosed claim is not one that the issuer signed. ${ASK_AGAIN}`,
  INVALID_CREDENTIAL: 'Tell whoever made it: their software breaks the data model.',
  WRONG_TYPE: 'Check that this is the right file; if so, tell whoever made it.',
  UNSUPPORTED: 'If a JSON-LD context is not known, pass a copy with --context, or allow it with --fetch-context.',
  UNSUPPORTED_ALGORITHM: 'Ask the issuer for a credential that is signed with a supported algorithm.',
  KEY_NOT_FOUND: 'Get the public key from the issuer, and pass it with --key.',
  KEY_NOT_AUTHORIZED: `Do not rely on it: the key does not speak for its signer. ${ASK_AGAIN}`,
  DID_RESOLUTION_FAILED: '"autonym resolve" on the DID shows more. For a server on this machine, add --allow-local.',
  DID_DEACTIVATED: 'Do not rely on it: its signer has retired that DID.',
  EXPIRED: 'Ask for a new one. To see whether it was valid at an earlier time, pass --at.',
  NOT_YET_VALID: "Check this machine's clock, or pass --at to judge it at a later time.",
  REVOKED: 'Do not rely on it. Only the issuer can say why, or issue another.',
  SUSPENDED: 'Do not rely on it for now. The issuer may lift the suspension.',
  STATUS_UNAVAILABLE:
    'Try again later, with --allow-local for a server on this machine. --no-status goes without, and passes a revoked credential.',
  SCHEMA_UNAVAILABLE: 'Pass a copy with --schema, or go without the check with --no-schema.',
  SCHEMA_VIOLATION: 'Tell the issuer: the claims do not fit the schema of the credential.',
  UNTRUSTED_ISSUER: 'If you do trust this issuer, name it with --trust, --key or --anchor.',
  AUDIENCE_MISMATCH: 'Pass your own identifier with --audience. If it was made for someone else, ask for a new one.',
  NONCE_MISMATCH: 'Check --nonce. If it is right, this is a replay: ask for a new presentation.',
  HOLDER_BINDING_FAILED:
    'Ask the holder to present it from their wallet. For a bare credential, leave out --audience and --nonce.',
}

export const problemLine = ({ code, message }: Problem): string => `${code}: ${message}`

export const section = (title: string, lines: readonly string[]): string[] =>
  lines.length > 0 ? [title, ...indent(lines)] : []

export function factLines(facts: Record<string, string | undefined>): string[] {
  return Object.entries(facts).flatMap(([label, value]) => (value ? `${`${label}:`.padEnd(9)}${value}` : []))
}

/** A `verify` result for a person to read. */
export function reportLines(result: VerifyResult): string[] {
  const advice = new Set(result.errors.flatMap(({ code }) => ADVICE[code] ?? []))
  return [
    ...findingLines(result),
    ...section('Errors', result.errors.map(problemLine)),
    ...section('What to do', [...advice]),
  ]
}

/** A presentation repeats the errors of its credentials, so those are left to it. */
function findingLines({ valid, format, issuer, holder, types, checks, claims, credentials }: VerifyResult): string[] {
  const parties = credentials ? { Holder: issuer } : { Issuer: issuer, Holder: holder }
  return [
    valid ? 'Valid' : 'Not valid',
    ...factLines({ Format: format, Type: types.join(', '), ...parties, ...periodOf(claims) }),
    ...section(
      'Checks',
      Object.entries(CHECK_LABELS).map(([name, label]) => `${label.padEnd(16)}${checks[name as CheckName]}`),
    ),
    ...section('Claims', credentials ? [] : claimLines(subjectClaims(claims))),
    ...(credentials ?? []).flatMap((credential, index) => section(`Credential ${index + 1}`, findingLines(credential))),
  ]
}

function periodOf(claims: JsonObject): Record<string, string | undefined> {
  const text = (time: unknown): string | undefined => {
    if (typeof time === 'number') return hasDateTimeForm(time) ? formatDateTime(time) : undefined
    return typeof time === 'string' ? time : undefined
  }
  // Elsewhere than in a W3C credential, `validUntil` is a claim like any other and was not checked.
  if (claims.credentialSubject === undefined) return { From: text(claims.nbf), Until: text(claims.exp) }
  return {
    From: text(claims.validFrom ?? claims.issuanceDate),
    Until: text(claims.validUntil ?? claims.expirationDate),
  }
}
