import type { Command } from 'commander'
import { readUserFile } from '../../core/files.node.ts'
import { addCommand, collect, moment } from '../command.ts'
import { note, printResult } from '../output.ts'
import { addResolveFlags, type ResolveFlags, resolveOptionsOf } from '../resolve-flags.ts'

interface VerifyFlags extends ResolveFlags {
  audience?: string
  nonce?: string
  at?: Date
  trust?: string[]
}

export function addVerifyCommand(program: Command): void {
  const command = addCommand(
    program,
    'verify <file>',
    'verify a credential, presentation or JWT; "-" reads standard input',
    [
      'autonym verify degree.jwt --trust did:web:university.example',
      'autonym verify - --audience https://shop.example --nonce 8f2c1d < presentation.txt',
    ],
  )
  addResolveFlags(command)
    .option('--audience <audience>', 'whom the presentation must be addressed to')
    .option('--nonce <nonce>', 'the challenge that it must answer')
    .option('--at <time>', 'judge it at this time instead of now', moment)
    .option('--trust <issuer>', 'accept only this issuer; may be repeated', collect)
    .action(async (file: string, flags: VerifyFlags) => {
      const [{ verify }, { reportLines }] = await Promise.all([
        import('../../credentials/verify.ts'),
        import('../report.ts'),
      ])
      const { audience, nonce, at: now, trust: trustedIssuers } = flags
      const options = { ...(await resolveOptionsOf(flags)), audience, nonce, now, trustedIssuers }
      const result = await verify(await readUserFile(file), options)
      printResult(flags, result, reportLines(result))
      if (!result.valid) process.exitCode = 1
      else if (result.checks.trust === 'skipped') note('Anyone can sign a credential: pass --trust to check who did.')
    })
}
