import type { Command } from 'commander'
import { addCommand, examplesText, wholeNumber } from '../command.ts'
import { addResolveFlags } from '../resolve-flags.ts'
import { addPresentFlags } from '../wallet/present-flags.ts'
import { addIssuanceCommands } from './issuances.ts'

type Actions = typeof import('../wallet/custody.ts') &
  typeof import('../wallet/exchange.ts') &
  typeof import('../wallet/present.ts')

/** The wallet's code loads only when one of its commands runs. */
function action<Name extends keyof Actions>(name: Name): (...args: Parameters<Actions[Name]>) => Promise<void> {
  return async (...args) => {
    const actions: Actions = {
      ...(await import('../wallet/custody.ts')),
      ...(await import('../wallet/exchange.ts')),
      ...(await import('../wallet/present.ts')),
    }
    await Reflect.apply(actions[name], undefined, args)
  }
}

const ACCOUNT_FLAG = ['--account <name>', 'the account, by name or number'] as const

export function addWalletCommands(program: Command): void {
  const examples = [
    'autonym wallet create',
    "autonym wallet receive 'openid-credential-offer://?…'",
    "autonym wallet present 'openid4vp://?…'",
  ]
  const wallet = program
    .command('wallet')
    .description('hold credentials and present them')
    .addHelpText('after', examplesText(examples))
  const add = (usage: string, description: string, ...uses: string[]): Command =>
    addCommand(
      wallet,
      usage,
      description,
      uses.map((use) => `autonym wallet ${use}`),
    )

  add('create', 'make a wallet with a new recovery phrase', 'create').action(action('create'))
  addResolveFlags(
    add(
      'receive <uri>',
      'take up a credential offer: a link, or an image of its QR code',
      "receive 'openid-credential-offer://?…' --tx-code 123456",
    ),
  )
    .option('--tx-code <code>', 'the code that the issuer sent separately')
    .option(...ACCOUNT_FLAG)
    .option('--batch <number>', 'ask for so many copies, each on a key of its own', wholeNumber)
    .action(action('receive'))
  addIssuanceCommands(wallet)
  addPresentFlags(
    addResolveFlags(
      add(
        'present <uri>',
        'show who asks for what, then answer; takes a link, or an image of its QR code',
        "present 'openid4vp://?…'",
      ),
    ),
  )
    .option('--yes', 'share without asking')
    .option(...ACCOUNT_FLAG)
    .action(action('present'))
  add('list', 'list the credentials', 'list', 'list --type UniversityDegree --json')
    .option('--type <type>', 'only those of this type')
    .action(action('list'))
  addResolveFlags(add('add <file>', 'keep a credential from a file', 'add membership.jwt')).action(action('add'))
  add('delete <id>', 'delete a credential', 'delete 3f9c0a17be52d844').action(action('remove'))

  add('accounts', 'list the accounts and their DIDs', 'accounts').action(action('accounts'))
  add('add-account <name>', 'add an account', 'add-account work --curve Ed25519')
    .option('--curve <curve>', 'P-256 (default), Ed25519 or secp256k1')
    .action(action('addAccount'))
  add('sign <message>', 'sign a message with the key of an account', "sign 'I agree'")
    .option(...ACCOUNT_FLAG)
    .action(action('sign'))
  add(
    'check <message> <signature> <did>',
    'check the signature on a message',
    "check 'I agree' eyJhbGci… did:key:zDn…",
  ).action(action('check'))
  add('export', 'print the recovery phrase', 'export').action(action('exportPhrase'))
  add('import [file]', 'restore the keys of a wallet from its recovery phrase', 'import', 'import phrase.txt').action(
    action('importPhrase'),
  )
  add('passphrase', 'change the passphrase; AUTONYM_NEW_PASSPHRASE replaces the second prompt', 'passphrase').action(
    action('changePassphrase'),
  )
}
