/** `deflate` is the zlib container (RFC 1950), as the Compression Streams standard names it. */
export type CompressionFormat = 'gzip' | 'deflate'

export interface Compression {
  compress(bytes: Uint8Array, format: CompressionFormat): Promise<Uint8Array>
  /** Stops with LIMIT_EXCEEDED as soon as the output passes `LIMITS.inflatedBytes`. */
  decompress(bytes: Uint8Array, format: CompressionFormat, field: string): Promise<Uint8Array>
}
