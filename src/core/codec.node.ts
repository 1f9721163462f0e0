import { Buffer } from 'node:buffer'
import { hash } from 'node:crypto'
import type { Codec } from './codec.ts'

export const codec: Codec = {
  toBase64url: (bytes) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString('base64url'),
  fromBase64url(text) {
    const bytes = Buffer.from(text, 'base64url')
    // Buffer skips what it cannot read, so only encoding again shows that the text was canonical.
    return bytes.toString('base64url') === text ? plain(bytes) : undefined
  },
  toUtf8: (text) => plain(Buffer.from(text)),
  digest: (name, data) => plain(hash(name, data, 'buffer')),
  digestBase64url: (name, data) => hash(name, data, 'base64url'),
}

/** Buffer differs from Uint8Array in `slice` and `toJSON`, which would make Node and browsers behave differently. */
function plain(buffer: Buffer): Uint8Array {
  return new Uint8Array(buffer.buffer, buffer.byteOffset, buffer.byteLength)
}
