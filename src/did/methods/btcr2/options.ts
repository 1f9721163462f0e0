/** The resolution options that only did:btcr2 reads. */
export interface Btcr2ResolveOptions {
  /** The base URL of an Esplora server. */
  esplora?: string
}
