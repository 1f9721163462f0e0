import { decodeQR } from 'qr/decode.js'
import { AutonymError } from '../../core/errors.ts'

/** Room for a 6K screen, and for a phone's camera as it is usually set. */
export const MAX_PIXELS = 25_000_000
/** The most that the QR decoder takes. */
const MAX_SIDE = 4096
const SMALL_SIDE = 1024
const MARGIN = 16

/** The shape of a canvas's ImageData: rows from the top, with one byte each for grey, or for RGB, or for RGBA. */
export interface Pixels {
  width: number
  height: number
  data: Uint8Array | Uint8ClampedArray
}

export interface Picture {
  width: number
  height: number
  /** From 0 for black to 255. */
  brightness(x: number, y: number): number
}

export function checkSize(width: number, height: number): void {
  if (![width, height].every((side) => Number.isInteger(side) && side > 0)) {
    throw new AutonymError('MALFORMED', 'the width and the height of the image must be positive integers')
  }
  if (width * height > MAX_PIXELS) throw tooLarge()
}

export const tooLarge = (): AutonymError =>
  new AutonymError('LIMIT_EXCEEDED', `the image must have at most ${MAX_PIXELS} pixels`)

/** Of one pixel with 1 to 4 channels. What is transparent lies on white. */
export function brightnessOf(samples: ArrayLike<number>, start: number, channels: number, full = 255): number {
  const at = (channel: number): number => (samples[start + channel] ?? 0) / full
  const grey = channels < 3 ? at(0) : (at(0) + 2 * at(1) + at(2)) / 4
  const opacity = channels % 2 === 0 ? at(channels - 1) : 1
  return 255 * (grey * opacity + 1 - opacity)
}

export function pictureOfPixels(pixels: Pixels): Picture {
  if (!ArrayBuffer.isView(pixels?.data)) {
    throw new AutonymError('INVALID_ARGUMENT', 'the image must be the bytes of a file, or { width, height, data }')
  }
  const { width, height, data } = pixels
  checkSize(width, height)
  const channels = data.length / (width * height)
  if (![1, 3, 4].includes(channels)) {
    throw new AutonymError('INVALID_ARGUMENT', 'data must have 1, 3 or 4 bytes for each pixel')
  }
  return { width, height, brightness: (x, y) => brightnessOf(data, (y * width + x) * channels, channels) }
}

/** Tries the picture as it is, then enlarged if it is small, each also as light on dark. */
export function findCode(picture: Picture): string | undefined {
  const side = Math.max(picture.width, picture.height)
  const scales = side <= SMALL_SIDE ? [1, 2, 3] : [Math.min(1, (MAX_SIDE - 2 * MARGIN) / side)]
  for (const scale of scales) {
    for (const isInverted of [false, true]) {
      try {
        // The default time limit is one video frame, with which the result would depend on the machine.
        return decodeQR(render(picture, scale, isInverted), { format: 'I420', effort: 4, timeLimit: Infinity })
      } catch {
        // The decoder throws when it finds nothing.
      }
    }
  }
  return undefined
}

/** One byte for each pixel, with a white margin, which a closely cropped code lacks. */
function render(picture: Picture, scale: number, isInverted: boolean): Pixels {
  const [columns, rows] = [Math.floor(picture.width * scale), Math.floor(picture.height * scale)]
  const [width, height] = [columns + 2 * MARGIN, rows + 2 * MARGIN]
  const data = new Uint8ClampedArray(width * height).fill(255)
  for (let y = 0; y < rows; y++) {
    for (let x = 0; x < columns; x++) {
      const value = picture.brightness(Math.floor(x / scale), Math.floor(y / scale))
      data[(y + MARGIN) * width + x + MARGIN] = isInverted ? 255 - value : value
    }
  }
  return { width, height, data }
}
