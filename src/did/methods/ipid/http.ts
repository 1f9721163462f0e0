import { concatBytes } from '@noble/hashes/utils.js'
import { base64 } from '@scure/base'
import { decodeUtf8, toBytes } from '../../../core/bytes.ts'
import type { FetchResponse } from '../../../core/fetch/transport.ts'
import { jsonObjectOf } from '../../../core/json.ts'
import { randomToken } from '../../../core/random.ts'
import type { Endpoint } from '../ledger-endpoint.ts'
import type { IpfsAccess, IpfsReader } from './access.ts'
import { MAX_BLOCK_BYTES } from './block.ts'
import { MAX_RECORD_BYTES } from './record.ts'

const RECORD_TYPE = 'application/vnd.ipfs.ipns-record'
/** The server has to search the DHT, or write to it, before it answers. */
const TIMEOUT_MILLISECONDS = { read: 30_000, write: 120_000 }
/** In Kubo's routing events, the one that carries a value. */
const VALUE_EVENT = 5

/** Reads through a trustless gateway and, if there is one, a delegated routing server. */
export function gatewayAccess(gateway: Endpoint, routing?: Endpoint): IpfsReader {
  const timeoutMilliseconds = TIMEOUT_MILLISECONDS.read
  return {
    async getRecord(name) {
      const server = routing ?? gateway
      const request = { headers: { accept: RECORD_TYPE }, timeoutMilliseconds, maxBytes: 8 * MAX_RECORD_BYTES }
      const { status, headers, body } = await (routing
        ? routing.fetch(`routing/v1/ipns/${name}`, request)
        : gateway.fetch(`ipns/${name}`, request, { format: 'ipns-record' }))
      if (status === 200 && headers['content-type']?.startsWith(RECORD_TYPE)) return body
      // A routing server says "no record" with 200 and another media type, and an older one with 404.
      if (status === 404 || (status === 200 && routing)) return undefined
      throw server.failure(`answered ${status} and no IPNS record`)
    },
    async getBlock(cid) {
      const request = {
        headers: { accept: 'application/vnd.ipld.raw' },
        timeoutMilliseconds,
        maxBytes: MAX_BLOCK_BYTES,
      }
      const { status, body } = await gateway.fetch(`ipfs/${cid}`, request, { format: 'raw' })
      if (status === 200) return body
      throw gateway.failure(`answered ${status} for the block ${cid}`)
    },
  }
}

/** Reads and publishes through the RPC interface of a Kubo node. The key never goes to the node. */
export function kuboAccess(kubo: Endpoint): IpfsAccess {
  const call = (command: string, query: Record<string, string>, file?: Uint8Array): Promise<FetchResponse> => {
    const timeoutMilliseconds = file ? TIMEOUT_MILLISECONDS.write : TIMEOUT_MILLISECONDS.read
    return kubo.fetch(`api/v0/${command}`, { method: 'POST', timeoutMilliseconds, ...(file && asUpload(file)) }, query)
  }
  const bodyOf = ({ status, body }: FetchResponse, task: string): Uint8Array => {
    if (status === 200) return body
    throw kubo.failure(`answered ${status} when asked to ${task}`, jsonObjectOf(body)?.Message)
  }
  return {
    async getRecord(name) {
      const response = await call('routing/get', { arg: `/ipns/${name}` })
      if (response.status === 500 && jsonObjectOf(response.body)?.Message === 'routing: not found') return undefined
      const lines = decodeUtf8(bodyOf(response, 'find the IPNS record'), 'the answer of Kubo').split('\n')
      const value = lines.map(jsonObjectOf).find((event) => event?.Type === VALUE_EVENT)?.Extra
      try {
        return base64.decode(value as string)
      } catch {
        throw kubo.failure('gave no IPNS record')
      }
    },
    async putRecord(name, record) {
      bodyOf(await call('routing/put', { arg: `/ipns/${name}` }, record), 'publish the IPNS record')
    },
    getBlock: async (cid) => bodyOf(await call('block/get', { arg: cid }), `find the block ${cid}`),
    async putBlock(cid, block) {
      const response = await call('block/put', { 'cid-codec': 'dag-cbor', mhtype: 'sha2-256', pin: 'true' }, block)
      const stored = jsonObjectOf(bodyOf(response, 'store the document'))?.Key
      if (stored !== cid) throw kubo.failure(`did not store the document as ${cid}`, stored)
    },
  }
}

function asUpload(file: Uint8Array): { headers: Record<string, string>; body: Uint8Array } {
  const boundary = randomToken()
  const head = 'Content-Disposition: form-data; name="file"; filename="file"\r\nContent-Type: application/octet-stream'
  return {
    headers: { 'content-type': `multipart/form-data; boundary=${boundary}` },
    body: concatBytes(toBytes(`--${boundary}\r\n${head}\r\n\r\n`), file, toBytes(`\r\n--${boundary}--\r\n`)),
  }
}
