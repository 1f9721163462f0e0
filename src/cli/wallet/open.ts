import { existsSync } from 'node:fs'
import { AutonymError } from '../../core/errors.ts'
import { Wallet } from '../../wallet/wallet.ts'
import { userDatabasePath, withUserStore } from '../home.ts'
import { askPassphrase } from '../prompt.ts'
import { type ResolveFlags, resolveOptionsOf } from '../resolve-flags.ts'
import { readSettings } from '../settings.ts'

export async function withWallet(
  flags: ResolveFlags,
  work: (wallet: Wallet, passphrase: string) => Promise<void>,
): Promise<void> {
  const missing = new AutonymError(
    'NOT_FOUND',
    `there is no wallet in ${userDatabasePath()}; run "autonym wallet create"`,
  )
  if (!existsSync(userDatabasePath())) throw missing
  await withUserStore(async (store) => {
    if (!(await Wallet.exists(store))) throw missing
    const passphrase = await askPassphrase()
    const options = { ...(await readSettings()).documents, ...(await resolveOptionsOf(flags)) }
    await work(await Wallet.load(store, passphrase, options), passphrase)
  })
}
