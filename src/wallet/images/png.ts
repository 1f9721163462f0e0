import { decode as decodePng } from 'fast-png'
import { toBufferSource } from '../../core/bytes.ts'
import { readStream } from '../../core/streams.ts'
import { brightnessOf, checkSize, type Picture } from './picture.ts'

const SIGNATURE_BYTES = 8
/** Length, name and checksum. */
const FRAME_BYTES = 12
const MAX_CHUNKS = 65_536
const MAX_BYTES_PER_PIXEL = 8

interface Chunk {
  name: string
  whole: Uint8Array
}

const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
const blobOf = (parts: Uint8Array[]): Blob => new Blob(parts.map(toBufferSource))

function chunksOf(bytes: Uint8Array): Chunk[] {
  const view = viewOf(bytes)
  const chunks: Chunk[] = []
  for (let start = SIGNATURE_BYTES; chunks.at(-1)?.name !== 'IEND'; ) {
    if (chunks.length === MAX_CHUNKS) throw new Error('too many chunks')
    const whole = bytes.subarray(start, start + FRAME_BYTES + view.getUint32(start))
    chunks.push({ name: String.fromCharCode(...whole.subarray(4, 8)), whole })
    start += whole.length
  }
  return chunks
}

/** The decoder inflates whatever it is given, so it gets only the pixels, and only once their size is known. */
async function boundedCopy(bytes: Uint8Array): Promise<Uint8Array> {
  const [header, ...rest] = chunksOf(bytes)
  if (header?.name !== 'IHDR' || header.whole.length !== FRAME_BYTES + 13) throw new Error('no header')
  const [width, height] = [viewOf(header.whole).getUint32(8), viewOf(header.whole).getUint32(12)]
  checkSize(width, height)
  const kept = rest.filter(({ name }) => ['PLTE', 'tRNS', 'IDAT', 'IEND'].includes(name))
  const packed = kept.filter(({ name }) => name === 'IDAT').map(({ whole }) => whole.subarray(8, -4))
  const inflated = blobOf(packed).stream().pipeThrough(new DecompressionStream('deflate'))
  // Each row, of each pass if interlaced, has one byte more.
  await readStream(inflated, (width * MAX_BYTES_PER_PIXEL + 4) * height, 'the pixels of the image')
  const parts = [bytes.subarray(0, SIGNATURE_BYTES), header.whole, ...kept.map(({ whole }) => whole)]
  return new Uint8Array(await blobOf(parts).arrayBuffer())
}

export async function decode(bytes: Uint8Array): Promise<Picture> {
  const { width, height, data, depth, channels, palette } = decodePng(await boundedCopy(bytes), { checkCrc: true })
  const full = 2 ** depth - 1
  if (channels > 1)
    return { width, height, brightness: (x, y) => brightnessOf(data, (y * width + x) * channels, channels, full) }
  const shades = palette?.map((colour) => brightnessOf(colour, 0, colour.length))
  const rowBytes = Math.ceil((width * depth) / 8)
  const sampleAt = (x: number, y: number): number =>
    depth >= 8
      ? (data[y * width + x] ?? 0)
      : ((data[y * rowBytes + ((x * depth) >> 3)] ?? 0) >> (8 - depth - ((x * depth) & 7))) & full
  return { width, height, brightness: (x, y) => shades?.[sampleAt(x, y)] ?? (255 * sampleAt(x, y)) / full }
}
