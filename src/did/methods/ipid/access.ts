/**
 * A way to IPFS. Nothing that it gives is trusted: records are checked against the name, and blocks against the CID.
 * A `name` is an IPNS name as a base36 CID (`k51…`), and a `cid` is in its usual text form.
 */
export interface IpfsAccess {
  /** The serialized IPNS record. Undefined if the network has none; a failure to ask is thrown. */
  getRecord(name: string): Promise<Uint8Array | undefined>
  putRecord(name: string, record: Uint8Array): Promise<void>
  getBlock(cid: string): Promise<Uint8Array>
  /** Stores a DAG-CBOR block and keeps it available. */
  putBlock(cid: string, block: Uint8Array): Promise<void>
}

export type IpfsReader = Pick<IpfsAccess, 'getRecord' | 'getBlock'>
