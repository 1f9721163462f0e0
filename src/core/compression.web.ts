import { toBufferSource } from './bytes.ts'
import type { Compression } from './compression.ts'
import { AutonymError } from './errors.ts'
import { LIMITS } from './limits.ts'
import { readStream } from './streams.ts'

const streamOf = (bytes: Uint8Array) => new Blob([toBufferSource(bytes)]).stream()

export const compression: Compression = {
  compress: (bytes, format) =>
    readStream(streamOf(bytes).pipeThrough(new CompressionStream(format)), Infinity, 'compressed data'),
  async decompress(bytes, format, field) {
    try {
      return await readStream(streamOf(bytes).pipeThrough(new DecompressionStream(format)), LIMITS.inflatedBytes, field)
    } catch (error) {
      throw error instanceof AutonymError ? error : new AutonymError('MALFORMED', `${field} must be ${format} data`)
    }
  },
}
