import { bytesToHex, hexToBytes } from '@noble/hashes/utils.js'
import { base32nopad } from '@scure/base'
import { digest } from '../../../../core/bytes.ts'
import type { ErrorCode } from '../../../../core/error-codes.ts'
import { AutonymError } from '../../../../core/errors.ts'
import { type JsonObject, parseJsonObject } from '../../../../core/json.ts'
import { CID_PREFIX, MAX_CAS_BYTES } from '../constants.ts'
import { failingAs } from '../faults.ts'
import { endpointUrlOf, fetchWithRetries, type RetryOptions } from './http.ts'

/** The IPFS address of the JSON with this hash, given in hex. */
export function cidOf(hash: string): string {
  return `b${base32nopad.encode(hexToBytes(CID_PREFIX + hash)).toLowerCase()}`
}

/**
 * Fetches JSON by its hash, or gives undefined where the gateway does not have it. The gateway is not trusted.
 *
 * @param wrongContent the code for an answer with another hash.
 */
export async function fetchFromIpfs(
  gateway: string,
  hash: string,
  wrongContent: ErrorCode,
  options: RetryOptions,
): Promise<JsonObject | undefined> {
  const cid = cidOf(hash)
  const url = `${endpointUrlOf(gateway, 'ipfsGateway').replace(/\/ipfs$/, '')}/ipfs/${cid}`
  const request = { headers: { accept: 'application/vnd.ipld.raw' }, maxBytes: MAX_CAS_BYTES }
  const { status, body } = await fetchWithRetries(url, request, { retries: 1, ...options })
  if (status !== 200) return undefined
  if (bytesToHex(digest('sha256', body)) !== hash) {
    throw new AutonymError(wrongContent, `the IPFS gateway answered for ${cid} with content of another hash`)
  }
  return failingAs(wrongContent, cid, () => parseJsonObject(body, 'the content'))
}
