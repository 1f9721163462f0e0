import type { Chain } from './chain/chain.ts'
import type { Sidecar } from './sidecar.ts'

type Sidecars = Sidecar | readonly Sidecar[] | undefined

/** The resolution options that only did:btcr2 reads. */
export interface Btcr2ResolveOptions {
  /** The updates and proofs from the DID's controller. Where several DIDs are involved, a list or a look-up. */
  sidecar?: Sidecars | ((did: string) => Sidecars | Promise<Sidecars>)
  /** The base URL of an Esplora server. */
  esplora?: string
  /** In place of `esplora`: a BitcoinCoreChain, or any other Chain. */
  chain?: Chain
  /** The base URL of an IPFS gateway, which is asked for what the sidecar lacks. */
  ipfsGateway?: string
  /** Signals with fewer confirmations do not count yet. Default: 6. */
  minConf?: number
  /** Accepts updates made before the draft required `proof.invocationTarget`. A wrong value is still refused. */
  allowMissingInvocationTarget?: boolean
}
