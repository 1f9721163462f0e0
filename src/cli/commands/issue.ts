import type { Command } from 'commander'
import { addCommand, moment, wholeNumber } from '../command.ts'
import type { TableOptions } from '../credentials/csv-table.ts'
import type { IssuerFlags } from '../issuer.ts'
import { addResolveFlags } from '../resolve-flags.ts'

export interface IssueFlags extends IssuerFlags, TableOptions {
  type: string
  claims?: string
  csv?: string
  holder?: string
  id?: string
  validFrom?: Date
  validUntil?: Date
  schema?: string
  typeMetadata?: string
  holderColumn?: string
  idColumn?: string
  validUntilColumn?: string
}

export function addIssueCommand(program: Command): void {
  const command = addCommand(program, 'issue', 'sign credentials, without a server and so without revocation', [
    `autonym issue --type Membership --claims '{"name":"Ada"}' --holder did:key:z6Mk…`,
    'autonym issue --type Degree --claims claims.json --format jwt_vc_json --valid-until 2030-01-01',
    'autonym issue --type Degree --csv graduates.csv --holder-column did --key issuer.pem > degrees.txt',
  ])
    .requiredOption('--type <type>', 'the type of the credential')
    .option('--claims <json|file>', 'the claims: a JSON object, its file, or "-" for standard input')
    .option('--format <format>', 'dc+sd-jwt (default), jwt_vc_json, ldp_vc, mso_mdoc, vc+jwt, vc+sd-jwt or vc+cose')
    .option('--holder <did>', 'who alone can present it')
    .option('--id <uri>', 'an identifier for the credential')
    .option('--valid-from <time>', 'the start of its validity', moment)
    .option('--valid-until <time>', 'the end of its validity', moment)
    .option('--schema <file|url>', 'a JSON Schema that the claims, or the whole credential, must fit')
    .option('--type-metadata <file>', 'the metadata of an SD-JWT VC type, which the credential must follow')
    .option('--issuer <id>', 'one of your DIDs; with --key, any DID or URL (default: a did:key)')
    .option('--key <file>', 'sign with this private key: JWK, PEM, Multikey or hex')
    .option('--alg <alg>', 'the algorithm, for a key in hex or an RSA key')
    .option('--kid <id>', "which of the issuer's keys signs")
    .option('--certificate <file>', 'the X.509 chain of the key, leaf first: PEM or DER')
    .option('--csv <file>', 'issue one credential for each row; --claims then holds what all rows share')
    .option('--holder-column <name>', 'CSV: the column with the DID of the holder')
    .option('--id-column <name>', 'CSV: the column with the identifier of the credential')
    .option('--valid-until-column <name>', 'CSV: the column with the end of its validity')
    .option('--encoding <name>', 'CSV: its code page, such as windows-1252 (default: UTF-8 or UTF-16)')
    .option('--delimiter <character>', 'CSV: what separates cells (default: comma, semicolon, tab or bar, as found)')
    .option('--header-line <number>', 'CSV: the line with the column names (default: as found)', wholeNumber)
  addResolveFlags(command).action(async (flags: IssueFlags) =>
    (await import('../credentials/issue.ts')).issueFrom(flags),
  )
}
