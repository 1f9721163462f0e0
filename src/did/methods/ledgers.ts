import type { LocalAccess } from '../../core/fetch/addresses.ts'
import type { IpfsAccess } from './ipid/access.ts'

export interface EndpointSettings {
  /** Permits plain http and private addresses for these endpoints alone, such as a node of one's own. */
  allowLocal?: LocalAccess
}

export interface EthrNetwork {
  chainId: number
  rpcUrl: string
  /** What DIDs call the network besides its chain id in hex. Known for mainnet, sepolia, polygon and gno. */
  name?: string
  /** The address of the ERC-1056 contract. Known for the same four. */
  registry?: string
  /** Whether the contract is the first release, which counts the nonce of a signed attribute change differently. */
  legacyNonce?: boolean
  /** The most that one transaction may cost, in the chain's coin. Default: "0.01". */
  maxFee?: string
  /** A key in the KeyStore that pays. The owner then only signs, and needs no funds. */
  payerKeyId?: string
  /** How long a write waits for its transaction to be mined. Default: 180. */
  waitSeconds?: number
}

export interface EthrSettings extends EndpointSettings {
  networks: EthrNetwork[]
}

export interface IonSettings extends EndpointSettings {
  /** `url` is where a Sidetree node serves `identifiers/` and `operations`. The default `name` is mainnet. */
  networks: { name?: string; url: string }[]
}

/** Give `ipfs`, or `kuboUrl`, or `gatewayUrl` with or without `routingUrl`. */
export interface IpidSettings extends EndpointSettings {
  /** A node in this process: see `heliaAccess`. */
  ipfs?: IpfsAccess
  /** The RPC server of a Kubo node, without `/api/v0`. */
  kuboUrl?: string
  /** A trustless gateway. It resolves and cannot publish. */
  gatewayUrl?: string
  /** A delegated routing server, asked for IPNS records instead of the gateway. */
  routingUrl?: string
  /** How long a published record is valid. Default: 8760, a year. */
  lifetimeHours?: number
}

export interface NearSettings extends EndpointSettings {
  /** The first serves DIDs that show no network. `registry` is the account of the DID registry contract. */
  networks: { name: string; rpcUrl: string; registry?: string }[]
}

/** Where the methods that live on a ledger or a peer-to-peer network are reached. None has a default endpoint. */
export interface LedgerOptions {
  ethr?: EthrSettings
  ion?: IonSettings
  ipid?: IpidSettings
  near?: NearSettings
}
