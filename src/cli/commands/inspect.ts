import type { Command } from 'commander'
import { addCommand, type CommonOptions } from '../command.ts'

export function addInspectCommand(program: Command): void {
  addCommand(
    program,
    'inspect <input>',
    'decode a token, credential, offer or request without verifying it; takes a file, "-" or the text itself',
    ['autonym inspect degree.jwt', "autonym inspect 'openid-credential-offer://?credential_offer=…'"],
  ).action(async (input: string, flags: CommonOptions) =>
    (await import('../credentials/inspect.ts')).inspect(input, flags),
  )
}
