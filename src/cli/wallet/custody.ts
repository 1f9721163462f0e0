import { AutonymError } from '../../core/errors.ts'
import { readUserText } from '../../core/files.node.ts'
import { hasVault } from '../../storage/vault.ts'
import type { Account } from '../../wallet/accounts.ts'
import type { WalletCurve } from '../../wallet/keyring.ts'
import { verifyMessage } from '../../wallet/messages.ts'
import { Wallet } from '../../wallet/wallet.ts'
import type { CommonOptions } from '../command.ts'
import { userDatabasePath, withUserStore } from '../home.ts'
import { note, printResult } from '../output.ts'
import { ask, askPassphrase, canPrompt } from '../prompt.ts'
import { resolveOptionsOf } from '../resolve-flags.ts'
import { withWallet } from './open.ts'

// The commands about the phrase, the passphrase and the keys.

async function createWallet(flags: CommonOptions, phrase: string | undefined): Promise<void> {
  await withUserStore(async (store) => {
    const path = userDatabasePath()
    if (await Wallet.exists(store)) {
      throw new AutonymError('CONFLICT', `there is a wallet in ${path} already; set AUTONYM_HOME to make another`)
    }
    const wallet = await Wallet.create(store, await askPassphrase({ isNew: !(await hasVault(store)) }), { phrase })
    const { id: did } = await wallet.identity()
    printResult(flags, { did, path }, [did])
    if (phrase !== undefined) return note(`Restored the keys into ${path}. A phrase holds no credentials.`)
    note(`Created a wallet in ${path}.`)
    // Anywhere but at a terminal, the phrase could end up in a log.
    if (process.stderr.isTTY)
      note('Write down the recovery phrase and keep it secret:', '', `  ${wallet.exportPhrase()}`, '')
    else note('Run "autonym wallet export" and write down the recovery phrase.')
  })
}

export function create(flags: CommonOptions): Promise<void> {
  return createWallet(flags, undefined)
}

export async function importPhrase(file: string | undefined, flags: CommonOptions): Promise<void> {
  const isTyped = file === undefined && canPrompt()
  await createWallet(flags, await (isTyped ? ask('Recovery phrase: ', { hidden: true }) : readUserText(file ?? '-')))
}

export function exportPhrase(flags: CommonOptions): Promise<void> {
  return withWallet(flags, async (wallet) =>
    printResult(flags, { phrase: wallet.exportPhrase() }, [wallet.exportPhrase()]),
  )
}

export function changePassphrase(flags: CommonOptions): Promise<void> {
  return withWallet(flags, async (wallet, passphrase) => {
    await wallet.changePassphrase(passphrase, await askPassphrase({ isNew: true, variable: 'AUTONYM_NEW_PASSPHRASE' }))
    printResult(flags, { changed: true }, ['Changed the passphrase'])
  })
}

const accountLine = ({ index, name, did }: Account): string => `${index}  ${name}  ${did}`

export function accounts(flags: CommonOptions): Promise<void> {
  return withWallet(flags, async (wallet) => {
    const all = await wallet.accounts()
    printResult(flags, all, all.map(accountLine))
  })
}

export function addAccount(name: string, flags: CommonOptions & { curve?: WalletCurve }): Promise<void> {
  return withWallet(flags, async (wallet) => {
    const account = await wallet.addAccount({ name, curve: flags.curve })
    printResult(flags, account, [accountLine(account)])
  })
}

export function sign(message: string, flags: CommonOptions & { account?: string }): Promise<void> {
  return withWallet(flags, async (wallet) => {
    const signature = await wallet.signMessage(message, flags.account)
    printResult(flags, { signature, did: (await wallet.identity(flags.account)).id }, [signature])
  })
}

export async function check(message: string, signature: string, did: string, flags: CommonOptions): Promise<void> {
  const valid = await verifyMessage(message, signature, did, { resolveOptions: await resolveOptionsOf(flags) })
  printResult(flags, { valid }, [valid ? 'Valid' : 'Not valid'])
  if (!valid) process.exitCode = 1
}
