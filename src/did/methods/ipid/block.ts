import { equalBytes } from '@noble/curves/utils.js'
import { encode } from 'cborg'
import { CID } from 'multiformats/cid'
import * as Digest from 'multiformats/hashes/digest'
import { digest } from '../../../core/bytes.ts'
import { decodeBounded } from '../../../core/cbor.ts'
import { AutonymError, quote } from '../../../core/errors.ts'
import { checkDepth, parseJson } from '../../../core/json.ts'
import type { DidDocument } from '../../document.ts'
import type { IpfsReader } from './access.ts'
import { SHA_256 } from './name.ts'

const DAG_CBOR = 0x71
/** raw, dag-json and json. */
const JSON_CODECS = [0x55, 0x0129, 0x0200]
/** The largest block that IPFS nodes pass on. */
export const MAX_BLOCK_BYTES = 1024 * 1024

const STRICT = {
  strict: true,
  allowIndefinite: false,
  allowUndefined: false,
  allowNaN: false,
  allowInfinity: false,
  rejectDuplicateMapKeys: true,
}

/** DAG-CBOR without links, which a DID document has no use for. */
export function decodeCbor(bytes: Uint8Array, subject: string): unknown {
  const value = decodeBounded(bytes, STRICT, `${subject} must be DAG-CBOR without links`)
  checkDepth(value, subject)
  return value
}

export function encodeDocument(document: DidDocument): { cid: string; block: Uint8Array } {
  const block = encode(JSON.parse(JSON.stringify(document)), { float64: true })
  checkSize(block)
  return { cid: CID.createV1(DAG_CBOR, Digest.create(SHA_256, digest('sha256', block))).toString(), block }
}

/** Fetches the block that an IPNS record points at, checks it against its hash, and reads it as JSON. */
export async function fetchContent(ipfs: IpfsReader, path: string): Promise<unknown> {
  const cid = cidOf(path)
  const block = await ipfs.getBlock(cid.toString())
  checkSize(block)
  if (!equalBytes(digest('sha256', block), cid.multihash.digest)) {
    throw new AutonymError('INVALID_DID_DOCUMENT', `the block that was served does not have the hash in ${cid}`)
  }
  const content = cid.code === DAG_CBOR ? decodeCbor(block, 'the DID document') : parseJson(block, 'the DID document')
  if (isJson(content)) return content
  throw new AutonymError('INVALID_DID_DOCUMENT', 'the DID document must hold only what JSON can')
}

function cidOf(path: string): CID {
  let cid: CID | undefined
  try {
    cid = CID.parse(/^\/ipfs\/(\w{1,128})$/.exec(path)?.[1] ?? '')
  } catch {
    cid = undefined
  }
  if (cid?.multihash.code === SHA_256 && [DAG_CBOR, ...JSON_CODECS].includes(cid.code)) return cid
  const expected = '/ipfs/<cid> of one DAG-CBOR or JSON block under SHA-256'
  throw new AutonymError('INVALID_DID_DOCUMENT', `the IPNS name must point at ${expected}, not ${quote(path)}`)
}

function checkSize(block: Uint8Array): void {
  if (block.length <= MAX_BLOCK_BYTES) return
  throw new AutonymError('LIMIT_EXCEEDED', `a did:ipid document must be at most ${MAX_BLOCK_BYTES} bytes`)
}

function isJson(value: unknown): boolean {
  if (typeof value === 'bigint' || value instanceof Uint8Array) return false
  return typeof value !== 'object' || value === null || Object.values(value).every(isJson)
}
