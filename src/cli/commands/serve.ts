import type { Command } from 'commander'
import { AutonymError } from '../../core/errors.ts'
import { readUserJson } from '../../core/files.node.ts'
import { isObject } from '../../core/json.ts'
import { addCommand, type CommonOptions, wholeNumber } from '../command.ts'
import { note, printLine } from '../output.ts'
import { configurationFile } from '../settings.ts'

interface ServeFlags extends CommonOptions {
  port?: number
  host?: string
  url?: string
  config?: string
  database?: string
  demo?: boolean
}

export function addServeCommand(program: Command): void {
  addCommand(program, 'serve', 'run the issuer and the verifier', [
    'autonym serve --demo',
    'autonym serve --config autonym.json --url https://id.example.com',
  ])
    .option('--port <number>', 'the port to listen on (default: 3000)', wholeNumber)
    .option('--host <address>', 'the address to listen on (default: 127.0.0.1)')
    .option('--url <url>', 'the public URL, as wallets reach it')
    .option('--database <url>', 'the database (default: server.db in the data folder)')
    .option('--demo', 'add the demo page, where anyone can get a sample degree')
    .action(serve)
}

async function serve({ json, config: _, ...flags }: ServeFlags): Promise<void> {
  const file = configurationFile()
  const settings = file ? await readUserJson(file) : {}
  if (!isObject(settings)) throw new AutonymError('INVALID_CONFIGURATION', `${file} must hold a JSON object`)
  const { startServer } = await import('../../server/start.ts')
  const { url, port, did, apiKeyFile, close } = await startServer({ ...settings, ...flags })
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, close)

  printLine(json ? JSON.stringify({ url, port, did, apiKeyFile }) : `Autonym is listening on ${url}`)
  note(`DID:      ${did}`, `API key:  ${apiKeyFile ? `in ${apiKeyFile}` : 'from AUTONYM_API_KEY'}`)
  if (flags.demo ?? settings.demo) note(`Demo:     open ${url}/ in a browser`)
}
