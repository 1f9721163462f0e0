import { Buffer } from 'node:buffer'
import { hash } from 'node:crypto'
import type { Codec } from './codec.ts'

const scratch = Buffer.allocUnsafeSlow(16 * 1024)

export const codec: Codec = {
  toBase64url: (bytes) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString('base64url'),
  fromBase64url(text) {
    const bytes = Buffer.from(text, 'base64url')
    // Buffer skips what it cannot read, so only encoding again shows that the text was canonical.
    return bytes.toString('base64url') === text ? plain(bytes) : undefined
  },
  textOfBase64url(text) {
    if (text.length > scratch.length) return undefined
    const length = scratch.write(text, 'base64url')
    if (scratch.toString('base64url', 0, length) !== text) return undefined
    const decoded = scratch.toString('utf8', 0, length)
    // The replacement character may stand for bytes that are not UTF-8.
    return decoded.includes('\ufffd') ? undefined : decoded
  },
  toUtf8: (text) => plain(Buffer.from(text)),
  digest: (name, data) => plain(hash(name, data, 'buffer')),
  digestBase64url: (name, data) => hash(name, data, 'base64url'),
}

/** Buffer differs from Uint8Array in `slice` and `toJSON`, which would make Node and browsers behave differently. */
function plain(buffer: Buffer): Uint8Array {
  return new Uint8Array(buffer.buffer, buffer.byteOffset, buffer.byteLength)
}
