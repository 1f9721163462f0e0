import jpeg from 'jpeg-js'
import { AutonymError, messageOf } from '../../core/errors.ts'
import { MAX_PIXELS, type Picture, pictureOfPixels, tooLarge } from './picture.ts'

/** A scan of a few bytes makes the decoder walk the whole image. Encoders write about ten. */
const MAX_SCANS = 100

export function decode(bytes: Uint8Array): Picture {
  let scans = 0
  for (let at = bytes.indexOf(0xff); at >= 0; at = bytes.indexOf(0xff, at + 1)) {
    if (bytes[at + 1] === 0xda) scans++
  }
  if (scans > MAX_SCANS) throw new AutonymError('LIMIT_EXCEEDED', `the image must have at most ${MAX_SCANS} scans`)
  try {
    return pictureOfPixels(
      jpeg.decode(bytes, { useTArray: true, formatAsRGBA: false, maxResolutionInMP: MAX_PIXELS / 1e6 }),
    )
  } catch (error) {
    throw messageOf(error).includes('limit exceeded') ? tooLarge() : error
  }
}
