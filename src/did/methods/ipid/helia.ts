import { concatBytes } from '@noble/hashes/utils.js'
import { CID } from 'multiformats/cid'
import { toBytes } from '../../../core/bytes.ts'
import { AutonymError, messageOf, quote } from '../../../core/errors.ts'
import { readChunks } from '../../../core/streams.ts'
import type { IpfsAccess } from './access.ts'
import { MAX_BLOCK_BYTES } from './block.ts'

interface Abortable {
  signal: AbortSignal
}

/** The part of a Helia node that is used. `unknown` stands for a CID, whose class differs between releases. */
export interface HeliaNode {
  routing: {
    get(key: Uint8Array, options: Abortable): Promise<Uint8Array>
    put(key: Uint8Array, value: Uint8Array, options: Abortable): Promise<void>
    provide(cid: unknown, options: Abortable): Promise<void>
  }
  blockstore: {
    get(
      cid: unknown,
      options: Abortable,
    ): AsyncIterable<Uint8Array> | Iterable<Uint8Array> | Promise<Uint8Array> | Uint8Array
    put(cid: unknown, block: Uint8Array, options: Abortable): unknown
  }
  pins: {
    isPinned(cid: unknown, options: Abortable): Promise<boolean>
    add(cid: unknown, options: Abortable): AsyncIterable<unknown>
  }
}

/**
 * Reaches IPFS through a Helia node that the application starts, configures and stops.
 *
 * @example
 * const resolver = new Resolver({ ipid: { ipfs: heliaAccess(helia) } })
 */
export function heliaAccess(node: HeliaNode, { timeoutSeconds = 60 }: { timeoutSeconds?: number } = {}): IpfsAccess {
  return new HeliaAccess(node, timeoutSeconds)
}

class HeliaAccess implements IpfsAccess {
  readonly #node: HeliaNode
  readonly #timeoutSeconds: number

  constructor(node: HeliaNode, timeoutSeconds: number) {
    this.#node = node
    this.#timeoutSeconds = timeoutSeconds
  }

  getRecord(name: string): Promise<Uint8Array | undefined> {
    return this.#attempt('find the IPNS record', (options) =>
      this.#node.routing.get(routingKeyOf(name), options).catch((error: unknown) => {
        if (isNotFound(error) && !options.signal.aborted) return undefined
        throw error
      }),
    )
  }

  putRecord(name: string, record: Uint8Array): Promise<void> {
    return this.#attempt('publish the IPNS record', async (options) => {
      await this.#node.routing.put(routingKeyOf(name), record, options)
      // A DHT query that is cut short ends as if it had succeeded.
      options.signal.throwIfAborted()
    })
  }

  getBlock(cid: string): Promise<Uint8Array> {
    return this.#attempt(`find the block ${cid}`, async (options) => {
      // Helia 5 gives the bytes, and Helia 6 a stream of them.
      const block = await this.#node.blockstore.get(CID.parse(cid), options)
      if (block instanceof Uint8Array) return block
      return readChunks(block as AsyncIterable<Uint8Array>, MAX_BLOCK_BYTES, 'the DID document')
    })
  }

  putBlock(text: string, block: Uint8Array): Promise<void> {
    const { blockstore, pins, routing } = this.#node
    const cid = CID.parse(text)
    return this.#attempt('store the document', async (options) => {
      await blockstore.put(cid, block, options)
      if (!(await pins.isPinned(cid, options))) for await (const _ of pins.add(cid, options));
      await routing.provide(cid, options)
    })
  }

  async #attempt<T>(task: string, work: (options: Abortable) => Promise<T>): Promise<T> {
    const signal = AbortSignal.timeout(Math.ceil(this.#timeoutSeconds * 1000))
    try {
      return await work({ signal })
    } catch (error) {
      if (error instanceof AutonymError) throw error
      const reason = signal.aborted ? `no answer within ${this.#timeoutSeconds} seconds` : quote(messageOf(error))
      throw new AutonymError('FETCH_FAILED', `the IPFS node could not ${task}: ${reason}`, { cause: error })
    }
  }
}

function routingKeyOf(name: string): Uint8Array {
  return concatBytes(toBytes('/ipns/'), CID.parse(name).multihash.bytes)
}

/** Helia collects the errors of its routers. The record is absent only if each of them says so. */
function isNotFound(error: unknown): boolean {
  if (error instanceof AggregateError) return error.errors.length > 0 && error.errors.every(isNotFound)
  return error instanceof Error && error.name === 'NotFoundError'
}
