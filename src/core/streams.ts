import { AutonymError } from './errors.ts'

/** Joins chunks, giving up as soon as they pass `maxBytes`. */
export async function readChunks(
  source: AsyncIterable<Uint8Array>,
  maxBytes: number,
  field: string,
): Promise<Uint8Array> {
  const chunks: Uint8Array[] = []
  let length = 0
  for await (const chunk of source) {
    length += chunk.length
    if (length > maxBytes) throw new AutonymError('LIMIT_EXCEEDED', `${field} must be at most ${maxBytes} bytes`)
    chunks.push(chunk)
  }
  const joined = new Uint8Array(length)
  let offset = 0
  for (const chunk of chunks) {
    joined.set(chunk, offset)
    offset += chunk.length
  }
  return joined
}

export async function readStream(
  stream: ReadableStream<Uint8Array> | null,
  maxBytes: number,
  field: string,
): Promise<Uint8Array> {
  return stream ? readChunks(chunksOf(stream), maxBytes, field) : new Uint8Array()
}

// Safari's streams are not async iterable.
async function* chunksOf(stream: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array> {
  const reader = stream.getReader()
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value
  } finally {
    reader.cancel().catch(() => {})
  }
}
