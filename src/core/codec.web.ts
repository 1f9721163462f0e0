import { sha256, sha384, sha512 } from '@noble/hashes/sha2.js'
import { base64urlnopad } from '@scure/base'
import type { Codec } from './codec.ts'

const HASHES = { sha256, sha384, sha512 }
const encoder = new TextEncoder()

export const codec: Codec = {
  toBase64url: (bytes) => base64urlnopad.encode(bytes),
  fromBase64url(text) {
    try {
      return base64urlnopad.decode(text)
    } catch {
      return undefined
    }
  },
  toUtf8: (text) => encoder.encode(text),
  digest: (name, data) => HASHES[name](typeof data === 'string' ? encoder.encode(data) : data),
  digestBase64url: (name, data) => base64urlnopad.encode(codec.digest(name, data)),
}
