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

/** A `verify` result for a person to read. */
export function reportLines(result: VerifyResult): string[] {
  const { valid, format, issuer, holder, types, checks, errors, credentials } = result
  const facts = Object.entries({ Format: format, Type: types.join(', '), Issuer: issuer, Holder: holder })
  const claims = credentials ? [] : claimLines(subjectClaims(result.claims))
  const section = (title: string, lines: string[]): string[] => (lines.length > 0 ? [title, ...indent(lines)] : [])
  return [
    valid ? 'Valid' : 'Not valid',
    ...facts.filter(([, value]) => value).map(([label, value]) => `${`${label}:`.padEnd(9)}${value}`),
    ...section(
      'Checks',
      Object.entries(CHECK_LABELS).map(([name, label]) => `${label.padEnd(16)}${checks[name as CheckName]}`),
    ),
    ...section('Claims', claims),
    ...(credentials ?? []).flatMap((credential, index) => section(`Credential ${index + 1}`, reportLines(credential))),
    ...section(
      'Errors',
      errors.map(({ code, message }) => `${code}: ${message}`),
    ),
  ]
}
