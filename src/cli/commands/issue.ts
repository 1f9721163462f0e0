import type { Command } from 'commander'
import { readJsonArgument } from '../../core/files.node.ts'
import { addCommand, type CommonOptions, moment } from '../command.ts'
import { note, printResult } from '../output.ts'

interface IssueFlags extends CommonOptions {
  type: string
  claims: string
  format?: string
  holder?: string
  issuer?: string
  id?: string
  validFrom?: Date
  validUntil?: Date
}

export function addIssueCommand(program: Command): void {
  addCommand(program, 'issue', 'sign a credential, without a server and so without revocation', [
    `autonym issue --type Membership --claims '{"name":"Ada"}' --holder did:key:z6Mk…`,
    'autonym issue --type Degree --claims claims.json --format jwt_vc_json --valid-until 2030-01-01',
  ])
    .requiredOption('--type <type>', 'the type of the credential')
    .requiredOption('--claims <json|file>', 'the claims: a JSON object, its file, or "-" for standard input')
    .option('--format <format>', 'dc+sd-jwt (default) or jwt_vc_json')
    .option('--holder <did>', 'who alone can present it')
    .option('--issuer <did>', 'one of your DIDs (default: a did:key made on first use)')
    .option('--id <uri>', 'an identifier for the credential')
    .option('--valid-from <time>', 'the start of its validity', moment)
    .option('--valid-until <time>', 'the end of its validity', moment)
    .action(async (flags: IssueFlags) => {
      const { type, format, holder, id, validFrom, validUntil } = flags
      const claims = await readJsonArgument(flags.claims, '--claims')
      const [{ issue }, { withIssuer }] = await Promise.all([
        import('../../credentials/issue.ts'),
        import('../issuer.ts'),
      ])
      await withIssuer(flags.issuer, async (issuer) => {
        const credential = await issue({ issuer, type, format, claims, holder, id, validFrom, validUntil })
        printResult(flags, { credential, issuer: issuer.id }, typeof credential === 'string' ? [credential] : undefined)
        if (!flags.json) note(`Issued by ${issuer.id}`)
      })
    })
}
