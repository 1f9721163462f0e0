import { availableParallelism } from 'node:os'
import { type Command, Option } from 'commander'
import type { ServerConfig } from '../../server/config.ts'
import { addCommand, type CommonOptions, wholeNumber } from '../command.ts'
import { note, printLine } from '../output.ts'
import { serverSettings } from '../settings.ts'

interface ServeFlags extends CommonOptions {
  port?: number
  host?: string
  url?: string
  config?: string
  database?: string
  demo?: boolean
  workers?: number
  logLevel?: ServerConfig['logLevel']
}

/** The variable keeps a password out of the list of processes. */
export function databaseOption(): Option {
  const description = 'postgres://… or a SQLite file (default: server.db in the data folder)'
  return new Option('--database <url>', description).env('AUTONYM_DATABASE')
}

const workerCount = (text: string): number => (text === 'auto' ? availableParallelism() : wholeNumber(text))

export function addServeCommand(program: Command): void {
  addCommand(program, 'serve', 'run the issuer and the verifier', [
    'autonym serve --demo',
    'autonym serve --config autonym.json --url https://id.example.com',
    'autonym serve --host 0.0.0.0 --url https://id.example.com --database postgres://autonym@db.internal/autonym',
  ])
    .option('--port <number>', 'the port to listen on (default: 3000)', wholeNumber)
    .option('--host <address>', 'the address to listen on (default: 127.0.0.1)')
    .option('--url <url>', 'the public URL, as wallets reach it')
    .addOption(databaseOption())
    .option(
      '--workers <count>',
      'processes that share the port, or "auto" for one on each core (default: 1)',
      workerCount,
    )
    .option('--log-level <level>', 'silent, error, warn (default), or info for a line on each request')
    .option('--demo', 'add the demo page, where anyone can get a sample degree')
    .action(serve)
}

async function serve({ json, config: _, workers = 1, ...flags }: ServeFlags): Promise<void> {
  const settings = { ...(await serverSettings()), ...flags }
  const serving = await (await import('../workers.ts')).serveWith(workers, settings)
  if (!serving) return
  const { url, port, did, apiKeyFile } = serving

  printLine(json ? JSON.stringify({ url, port, did, apiKeyFile }) : `Autonym is listening on ${url}`)
  note(`DID:      ${did}`, `API key:  ${apiKeyFile ? `in ${apiKeyFile}` : 'from AUTONYM_API_KEY'}`)
  if (settings.demo) note(`Demo:     open ${url}/ in a browser`)
}
