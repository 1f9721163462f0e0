import { createRequire } from 'node:module'
import { Command } from 'commander'
import { examplesText } from './command.ts'
import { addApiKeyCommands } from './commands/api-key.ts'
import { addBackupCommands } from './commands/backup.ts'
import { addClientCommands } from './commands/client.ts'
import { addDidCommands } from './commands/did.ts'
import { addInspectCommand } from './commands/inspect.ts'
import { addIssueCommand } from './commands/issue.ts'
import { addOfferCommands } from './commands/offer.ts'
import { addRequestCommand } from './commands/request.ts'
import { addResolveCommand } from './commands/resolve.ts'
import { addServeCommand } from './commands/serve.ts'
import { addVerifyCommand } from './commands/verify.ts'
import { addWalletCommands } from './commands/wallet.ts'
import { note } from './output.ts'

const ENVIRONMENT_HELP = `
Environment:
  AUTONYM_HOME         the data folder (default: ~/.autonym)
  AUTONYM_CONFIG       the configuration file, as --config
  AUTONYM_PASSPHRASE   replaces the passphrase prompt
  AUTONYM_API_KEY      the API key of the server
  AUTONYM_DATABASE     the database of the server, in place of --database
  AUTONYM_STORAGE_KEY  the key that encrypts that database; the same on every node
  AUTONYM_SERVER       the server that offer, request and revoke call
  AUTONYM_ALLOW_LOCAL  1 permits plain http and private addresses
  AUTONYM_ESPLORA      an Esplora server, for did:btcr2
  AUTONYM_BITCOIN_RPC  a Bitcoin Core node, for did:btcr2
  docs/configuration.md lists the rest.

Exit status: 0 success, 1 invalid or refused, 2 wrong usage.`

export function createProgram(): Command {
  const program = new Command('autonym')
    .description('Decentralized identity: DIDs, verifiable credentials, issuer, verifier and wallet.')
    .version(createRequire(import.meta.url)('../../package.json').version)
    .enablePositionalOptions()
    .option('--json', 'print the result as JSON')
    .option('--allow-local', 'permit plain http and private addresses')
    .exitOverride()
    .showHelpAfterError('Add --help for usage and examples.')
    .configureOutput({ outputError: (text) => note(...text.trimEnd().split('\n')) })
    .addHelpText('after', examplesText(['autonym serve --demo', 'autonym wallet create', 'autonym verify degree.jwt']))
    .addHelpText('after', ENVIRONMENT_HELP)
    .hook('preAction', (root, action) => {
      for (const [name, value] of Object.entries(root.opts())) action.setOptionValue(name, value)
      const { config } = action.opts()
      if (config) process.env.AUTONYM_CONFIG = config
    })

  addServeCommand(program)
  addApiKeyCommands(program)
  addBackupCommands(program)
  addOfferCommands(program)
  addRequestCommand(program)
  addClientCommands(program)
  addWalletCommands(program)
  addIssueCommand(program)
  addVerifyCommand(program)
  addInspectCommand(program)
  addResolveCommand(program)
  addDidCommands(program)
  return program
}
