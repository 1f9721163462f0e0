import { type Command, Option } from 'commander'
import type { ResolveOptions } from '../did/resolution.ts'
import { type CommonOptions, collect, networkOf, wholeNumber } from './command.ts'
import { readSettings } from './settings.ts'
import type { CliSettings } from './settings-schema.ts'

export interface ResolveFlags extends CommonOptions {
  universalResolver?: string
  sidecar?: string[]
  esplora?: string
  bitcoinRpc?: string
  rpcCookie?: string
  startHeight?: number
  ipfsGateway?: string
  minConf?: number
  allowMissingInvocationTarget?: boolean
}

/** The flags of every command that may have to resolve a DID. */
export function addResolveFlags(command: Command): Command {
  return command
    .option('--universal-resolver <url>', 'a Universal Resolver, trusted with the methods that have no driver here')
    .option('--sidecar <file>', "did:btcr2: the updates and proofs from the DID's controller", collect)
    .addOption(new Option('--esplora <url>', 'did:btcr2: an Esplora server').env('AUTONYM_ESPLORA'))
    .addOption(
      new Option('--bitcoin-rpc <url>', 'did:btcr2: a Bitcoin Core node, preferred to Esplora').env(
        'AUTONYM_BITCOIN_RPC',
      ),
    )
    .option('--rpc-cookie <file>', "did:btcr2: the node's cookie file, in place of user:password in its URL")
    .option('--start-height <height>', 'did:btcr2: the first block to index; earlier updates are not seen', wholeNumber)
    .option('--ipfs-gateway <url>', 'did:btcr2: an IPFS gateway, for what the sidecar lacks')
    .option('--min-conf <blocks>', 'did:btcr2: the confirmations that an update needs (default: 6)', wholeNumber)
    .option('--allow-missing-invocation-target', 'did:btcr2: accept updates without proof.invocationTarget')
}

/** @param settings for a thread, which is handed the configuration and does not read it again. */
export async function resolveOptionsOf(flags: ResolveFlags, settings?: CliSettings): Promise<ResolveOptions> {
  const { resolver: configured = {} } = settings ?? (await readSettings())
  const { universalResolver, esplora, ipfsGateway, minConf, allowMissingInvocationTarget } = { ...configured, ...flags }
  const { bitcoinRpc } = flags
  const network = networkOf(flags)
  const sidecars = () => import('./did/sidecars.ts')
  const given = await Promise.all((flags.sidecar ?? []).map(async (path) => (await sidecars()).readSidecarFile(path)))
  return {
    ...configured,
    ...network,
    universalResolver,
    esplora,
    chain: bitcoinRpc
      ? await (await import('./did/bitcoin-node.ts')).openBitcoinNode(bitcoinRpc, flags, network)
      : undefined,
    ipfsGateway,
    minConf,
    allowMissingInvocationTarget,
    sidecar: async (did) => [
      ...given,
      ...(configured.sidecar ?? []),
      (await (await sidecars()).storedSidecar(did)) ?? {},
    ],
  }
}
