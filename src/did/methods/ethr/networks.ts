import { AutonymError, quote } from '../../../core/errors.ts'
import type { ResolveOptions } from '../../resolution.ts'
import { Endpoint, notConfigured } from '../ledger-endpoint.ts'
import { settingsOf } from '../ledger-settings.ts'
import type { EthrNetwork } from '../ledgers.ts'
import { Chain } from './chain.ts'

const FIRST_RELEASE = '0xdca7ef03e98e0dc2b855be647c39abe984fcf21b'
const SECOND_RELEASE = '0x03d5003bf0e79c5f5223588f347eba39afbc3818'

const DEPLOYMENTS = [
  { name: 'mainnet', chainId: 1, registry: FIRST_RELEASE },
  { name: 'polygon', chainId: 137, registry: FIRST_RELEASE },
  { name: 'sepolia', chainId: 11_155_111, registry: SECOND_RELEASE },
  { name: 'gno', chainId: 100, registry: SECOND_RELEASE },
]

function configuredNetworks(options: ResolveOptions): EthrNetwork[] {
  return settingsOf('ethr', options)?.networks ?? []
}

/** The chain behind the name or hex id in a DID. */
export function chainIdOf(network: string, options: ResolveOptions): number {
  const chainId = /^0x[0-9a-fA-F]{1,13}$/.test(network)
    ? Number(network)
    : [...configuredNetworks(options), ...DEPLOYMENTS].find(({ name }) => name === network)?.chainId
  if (chainId) return chainId
  throw notConfigured(`did:ethr on ${quote(network)}`, 'ethr.networks, with an entry of that name')
}

/** What a new DID calls the first configured network. A name of one's own would mean nothing to other resolvers. */
export function defaultNetwork(options: ResolveOptions): string {
  const chainId = configuredNetworks(options)[0]?.chainId ?? 1
  return DEPLOYMENTS.find((known) => known.chainId === chainId)?.name ?? `0x${chainId.toString(16)}`
}

export function findChain(network: string, options: ResolveOptions): Chain | undefined {
  const chainId = chainIdOf(network, options)
  const candidates = configuredNetworks(options).filter((entry) => entry.chainId === chainId)
  const entry = candidates.find(({ name }) => name === network) ?? candidates[0]
  if (!entry) return undefined
  const known = DEPLOYMENTS.find((deployment) => deployment.chainId === chainId)
  const registry = entry.registry?.toLowerCase() ?? known?.registry
  if (!registry) {
    throw new AutonymError('INVALID_CONFIGURATION', `the entry of ethr.networks for chain ${chainId} needs a registry`)
  }
  const legacyNonce = entry.legacyNonce ?? registry === FIRST_RELEASE
  return new Chain({ ...entry, registry, legacyNonce }, new Endpoint(entry.rpcUrl, options.ethr, options))
}

export function openChain(network: string, options: ResolveOptions): Chain {
  const chain = findChain(network, options)
  if (chain) return chain
  const entry = `chainId ${chainIdOf(network, options)} and an rpcUrl`
  throw notConfigured(`did:ethr on ${quote(network)}`, `ethr.networks, with an entry that has ${entry}`)
}
