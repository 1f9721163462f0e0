import { AutonymError } from '../core/errors.ts'
import type { Pixels } from './images/picture.ts'

export type { Pixels }

const MAX_FILE_BYTES = 16 * 1024 * 1024

/**
 * The text of a QR code, such as an offer or a request, from pixels or from the bytes of a PNG or JPEG file.
 * Nothing is opened or fetched. Throws NOT_FOUND if no code can be read.
 *
 * @example
 * const request = await wallet.readRequest(await readQrCode(await file.arrayBuffer()))
 */
export async function readQrCode(image: Uint8Array | ArrayBuffer | Pixels): Promise<string> {
  const { findCode, pictureOfPixels } = await import('./images/picture.ts')
  const given = image instanceof ArrayBuffer ? new Uint8Array(image) : image
  const text = findCode(given instanceof Uint8Array ? await decodeFile(given) : pictureOfPixels(given))
  if (text === undefined) throw new AutonymError('NOT_FOUND', 'the image shows no QR code that can be read')
  return text
}

async function decodeFile(bytes: Uint8Array) {
  const startsWith = (...signature: number[]): boolean => signature.every((byte, index) => bytes[index] === byte)
  const isPng = startsWith(0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a)
  if (!isPng && !startsWith(0xff, 0xd8, 0xff))
    throw new AutonymError('UNSUPPORTED', 'the image must be a PNG or a JPEG')
  if (bytes.length > MAX_FILE_BYTES) {
    throw new AutonymError('LIMIT_EXCEEDED', `the image must be at most ${MAX_FILE_BYTES} bytes`)
  }
  const { decode } = await (isPng ? import('./images/png.ts') : import('./images/jpeg.ts'))
  try {
    return await decode(bytes)
  } catch (cause) {
    if (cause instanceof AutonymError) throw cause
    throw new AutonymError('MALFORMED', `the ${isPng ? 'PNG' : 'JPEG'} image is damaged or cut short`, { cause })
  }
}
