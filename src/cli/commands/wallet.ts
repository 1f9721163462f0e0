import type { Command } from 'commander'
import { addCommand, examplesText, wholeNumber } from '../command.ts'
import { addResolveFlags } from '../resolve-flags.ts'
import { addPresentFlags } from '../wallet/present-flags.ts'

// The wallet's code loads only when one of its commands runs.
const custody = () => import('../wallet/custody.ts')
const credentials = () => import('../wallet/credentials.ts')
const issuances = () => import('../wallet/issuances.ts')
const presenting = () => import('../wallet/present.ts')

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

  add('create', 'make a wallet with a new recovery phrase', 'create').action(async (flags) =>
    (await custody()).create(flags),
  )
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
    .action(async (uri, flags) => (await credentials()).receive(uri, flags))
  add('pending', 'list the credentials that issuers have deferred', 'pending')
    .option('--abandon <id>', 'stop waiting for one')
    .action(async (flags) => (await issuances()).pending(flags))
  addResolveFlags(add('collect', 'ask for the deferred credentials again', 'collect')).action(async (flags) =>
    (await issuances()).collect(flags),
  )
  addResolveFlags(
    add('refresh <id>', 'replace a credential with a new one from its issuer', 'refresh 3f9c0a17be52d844'),
  ).action(async (id, flags) => (await issuances()).refresh(id, flags))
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
    .action(async (uri, flags) => (await presenting()).present(uri, flags))
  add('list', 'list the credentials', 'list', 'list --type UniversityDegree --json')
    .option('--type <type>', 'only those of this type')
    .action(async (flags) => (await credentials()).list(flags))
  addResolveFlags(add('add <file>', 'keep a credential from a file', 'add membership.jwt')).action(
    async (file, flags) => (await credentials()).add(file, flags),
  )
  add('delete <id>', 'delete a credential', 'delete 3f9c0a17be52d844').action(async (id, flags) =>
    (await credentials()).remove(id, flags),
  )

  add('accounts', 'list the accounts and their DIDs', 'accounts').action(async (flags) =>
    (await custody()).accounts(flags),
  )
  add('add-account <name>', 'add an account', 'add-account work --curve Ed25519')
    .option('--curve <curve>', 'P-256 (default), Ed25519 or secp256k1')
    .action(async (name, flags) => (await custody()).addAccount(name, flags))
  add('sign <message>', 'sign a message with the key of an account', "sign 'I agree'")
    .option(...ACCOUNT_FLAG)
    .action(async (message, flags) => (await custody()).sign(message, flags))
  add(
    'check <message> <signature> <did>',
    'check the signature on a message',
    "check 'I agree' eyJhbGci… did:key:zDn…",
  ).action(async (message, signature, did, flags) => (await custody()).check(message, signature, did, flags))
  add('export', 'print the recovery phrase', 'export').action(async (flags) => (await custody()).exportPhrase(flags))
  add('import [file]', 'restore the keys of a wallet from its recovery phrase', 'import', 'import phrase.txt').action(
    async (file, flags) => (await custody()).importPhrase(file, flags),
  )
  add('passphrase', 'change the passphrase; AUTONYM_NEW_PASSPHRASE replaces the second prompt', 'passphrase').action(
    async (flags) => (await custody()).changePassphrase(flags),
  )
}
