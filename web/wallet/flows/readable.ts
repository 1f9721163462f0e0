import { bytesToHex } from '@noble/hashes/utils.js'
import { digest } from '../../../src/core/bytes.ts'

/** Characters that hide or reorder text are spelt out, so that what is read is what is signed. */
export function readable(data: unknown): string {
  if (data instanceof Uint8Array)
    return `${data.length} bytes that cannot be shown as text. SHA-256: ${bytesToHex(digest('sha256', data))}`
  const text = typeof data === 'string' ? data : JSON.stringify(data, null, 2)
  return text.replace(
    /(?![\n\t\u200d])[\p{Cc}\p{Cf}]/gu,
    (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`,
  )
}
