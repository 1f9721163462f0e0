import type { Command } from 'commander'
import { addCommand, collect, moment, wholeNumber } from '../command.ts'
import { addResolveFlags, type ResolveFlags } from '../resolve-flags.ts'

export interface VerifyFlags extends ResolveFlags {
  audience?: string
  nonce?: string
  at?: Date
  trust?: string[]
  key?: string[]
  anchor?: string[]
  status: boolean
  schema?: string[] | false
  requireTypeMetadata?: boolean
  context?: string[]
  fetchContext?: string[]
  many?: boolean
  threads?: number
}

export function addVerifyCommand(program: Command): void {
  const command = addCommand(
    program,
    'verify <file>',
    'verify a credential, presentation or token, or a file of many; "-" reads standard input',
    [
      'autonym verify degree.jwt --trust did:web:university.example',
      'autonym verify - --audience https://shop.example --nonce 8f2c1d < presentation.txt',
      'autonym verify licence.mdoc --anchor root.pem',
      'autonym verify credentials.txt --key issuer.jwks --many --json',
    ],
  )
    .option('--audience <audience>', 'whom the presentation must be addressed to')
    .option('--nonce <nonce>', 'the challenge that it must answer')
    .option('--at <time>', 'judge it at this time instead of now', moment)
    .option('--trust <issuer>', 'accept only this issuer; may be repeated', collect)
    .option('--key <file>', 'trust these public keys: JWK, JWKS, PEM or Multikey; may be repeated', collect)
    .option('--anchor <file>', 'trust chains to these X.509 certificates: PEM or DER; may be repeated', collect)
    .option('--no-status', 'skip the status check, so that a revoked credential passes')
    .option(
      '--schema <file>',
      'a copy of a JSON Schema or of SD-JWT VC type metadata; may be repeated',
      (file, earlier?: string[] | false) => collect(file, earlier || []),
    )
    .option('--no-schema', 'skip the schema check')
    .option('--require-type-metadata', 'fetch the metadata of an SD-JWT VC type, and insist on it')
    .option('--context <url=file>', 'a copy of a JSON-LD context that is not a standard one; may be repeated', collect)
    .option(
      '--fetch-context <url>',
      'fetch this JSON-LD context, or any under a URL that ends in "/"; may be repeated',
      collect,
    )
    .option('--many', 'print one line for each credential, even if there is only one')
    .option('--threads <count>', 'how many threads verify a file of many (default: one for each core)', wholeNumber)
  addResolveFlags(command).action(async (file: string, flags: VerifyFlags) =>
    (await import('../credentials/verify.ts')).verifyFile(file, flags),
  )
}
