import { deflateSync, gunzipSync, gzipSync, inflateSync } from 'node:zlib'
import type { Compression } from './compression.ts'
import { AutonymError } from './errors.ts'
import { LIMITS } from './limits.ts'

export const compression: Compression = {
  compress: async (bytes, format) => (format === 'gzip' ? gzipSync : deflateSync)(bytes, { level: 9 }),
  async decompress(bytes, format, field) {
    try {
      return (format === 'gzip' ? gunzipSync : inflateSync)(bytes, { maxOutputLength: LIMITS.inflatedBytes })
    } catch (error) {
      throw error instanceof RangeError
        ? new AutonymError('LIMIT_EXCEEDED', `${field} must inflate to at most ${LIMITS.inflatedBytes} bytes`)
        : new AutonymError('MALFORMED', `${field} must be ${format} data`)
    }
  },
}
