import type { Command } from 'commander'
import { addCommand, examplesText } from '../command.ts'
import { addSpendingFlags } from '../did/btcr2-flags.ts'
import { addChangeFlags, collectService } from '../did/change-flags.ts'
import { addCreationFlags, addHostingFlags, addWebvhFlags } from '../did/method-flags.ts'
import { addResolveFlags } from '../resolve-flags.ts'

const actions = () => import('../did/actions.ts')
const sidecars = () => import('../did/sidecars.ts')
const addWriteFlags = (command: Command): Command => addResolveFlags(addSpendingFlags(addHostingFlags(command)))

export function addDidCommands(program: Command): void {
  const group = program
    .command('did')
    .description('create, update and deactivate DIDs')
    .addHelpText('after', examplesText(['autonym did create --method btcr2 --network signet', 'autonym did list']))

  const create = addCommand(group, 'create', 'create a DID and keep its key', [
    'autonym did create --method key',
    'autonym did create --method webvh --url https://id.example.com/dids/ada --publish',
    'autonym did create --method web --url https://example.com --out site/.well-known',
    'autonym did create --method btcr2 --network signet',
  ])
    .requiredOption('--method <name>', 'key, jwk, web, webvh, peer, pkh, btcr2, ethr, ion, ipid or near')
    .option('--network <name>', 'the ledger, for a method that has several')
    .option('--url <url>', 'where the DID is hosted, for a method that lives on the web')
    .option('--alg <alg>', 'the algorithm of the new key')
    .option('--key <id>', 'a key that is in the key store already')
    .option('--service <service>', 'a service: ID,TYPE,ENDPOINT or a JSON object', collectService)
  addResolveFlags(addCreationFlags(create)).action(async (flags) => (await actions()).create(flags))

  const update = addCommand(group, 'update <did>', 'change the keys and services of a DID', [
    'autonym did update $DID --rotate-key --esplora $ESPLORA',
    'autonym did update $DID --add-service home,LinkedDomains,https://example.com --esplora $ESPLORA',
  ])
  addWebvhFlags(addChangeFlags(update))
    .option('--move-to <url>', 'did:webvh: the new URL of a portable DID')
    .option('--patch <file>', 'did:btcr2: a JSON Patch to apply')
  addWriteFlags(update).action(async (did, flags) => (await actions()).update(did, flags))

  const deactivate = addCommand(group, 'deactivate <did>', 'end a DID for good', [
    'autonym did deactivate $DID --esplora $ESPLORA',
  ])
  addWriteFlags(deactivate).action(async (did, flags) => (await actions()).deactivate(did, flags))

  const resume = addCommand(
    group,
    'resume <did>',
    'finish a write: send it to its ledger or host again, or write out its files',
    ['autonym did resume $DID --esplora $ESPLORA', 'autonym did resume $DID --fee-rate 20 --esplora $ESPLORA'],
  ).option('--signed-psbt <file>', 'did:btcr2: the PSBT from the outside signer')
  addWriteFlags(resume).action(async (did, flags) => (await actions()).resume(did, flags))

  addCommand(group, 'list', 'list your DIDs', ['autonym did list']).action(async (flags) =>
    (await actions()).list(flags),
  )
  addCommand(group, 'show <did>', 'show a DID as you last wrote it', ['autonym did show $DID']).action(
    async (did, flags) => (await actions()).show(did, flags),
  )
  addSidecarCommands(group)
}

function addSidecarCommands(parent: Command): void {
  const examples = [
    'autonym did sidecar export $DID --out sidecar.json',
    'autonym did sidecar import $DID sidecar.json',
  ]
  const group = parent
    .command('sidecar')
    .description('hand out and take in the data that a did:btcr2 is resolved with')
    .addHelpText('after', examplesText(examples))
  addCommand(group, 'export <did>', 'print the sidecar of a DID', examples.slice(0, 1))
    .option('--out <file>', 'write it to a file')
    .action(async (did, flags) => (await sidecars()).exportSidecar(did, flags))
  addCommand(group, 'import <did> <file>', 'add a sidecar to what is kept for a DID', examples.slice(1)).action(
    async (did, file, flags) => (await sidecars()).importSidecar(did, file, flags),
  )
}
