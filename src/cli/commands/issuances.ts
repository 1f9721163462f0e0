import type { Command } from 'commander'
import { addCommand } from '../command.ts'
import { addResolveFlags } from '../resolve-flags.ts'

/** The wallet's code loads only when one of these commands runs. */
const actions = () => import('../wallet/issuances.ts')

/** The commands under `autonym wallet` that go on with an issuance. */
export function addIssuanceCommands(wallet: Command): void {
  addCommand(wallet, 'pending', 'list the credentials that issuers have deferred', ['autonym wallet pending'])
    .option('--abandon <id>', 'stop waiting for one')
    .action(async (flags) => (await actions()).pending(flags))
  addResolveFlags(
    addCommand(wallet, 'collect', 'ask for the deferred credentials again', ['autonym wallet collect']),
  ).action(async (flags) => (await actions()).collect(flags))
  addResolveFlags(
    addCommand(wallet, 'refresh <id>', 'replace a credential with a new one from its issuer', [
      'autonym wallet refresh 3f9c0a17be52d844',
    ]),
  ).action(async (id, flags) => (await actions()).refresh(id, flags))
}
