import type { VerifyPolicy } from '../../credentials/options.ts'
import type { VerifyResult } from '../../credentials/result.ts'
import { verify } from '../../credentials/verify.ts'
import type { VerifyFlags } from '../commands/verify.ts'
import { printable } from '../output.ts'
import { problemLine } from '../report.ts'
import { resolveOptionsOf } from '../resolve-flags.ts'
import type { CliSettings } from '../settings-schema.ts'
import type { FileRecord } from './records.ts'

interface JobSettings {
  policy: VerifyPolicy
  flags: VerifyFlags
  configured: CliSettings
}

/** What each thread does with a record. It writes the line too, so that little is left to the one that prints. */
export async function createWork({ policy, flags, configured }: JobSettings) {
  const options = { ...(await resolveOptionsOf(flags, configured)), ...policy }
  return async ({ line, input }: FileRecord): Promise<{ valid: boolean; text: string }> => {
    const result = await verify(input, options)
    const text = flags.json ? JSON.stringify({ line, ...result }) : `${line}: ${summaryOf(result)}`
    return { valid: result.valid, text: `${printable(text)}\n` }
  }
}

function summaryOf({ valid, format, types, issuer, errors }: VerifyResult): string {
  if (!valid) return `Not valid  ${errors.map(problemLine).join('; ')}`
  return ['Valid', format, types.at(-1), issuer].filter(Boolean).join('  ')
}
