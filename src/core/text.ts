import { AutonymError } from './errors.ts'

function encodingOf([first, second, third, fourth]: Uint8Array): string {
  const isUtf32 = (first === 0 && second === 0) || (second !== undefined && third === 0 && fourth === 0)
  if (isUtf32) return 'utf-32'
  // Without a mark, UTF-16 shows in the zero half of the first character, which in our formats is ASCII.
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le'
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be'
  return 'utf-8'
}

/** Reads a file as people save it: UTF-8 or UTF-16, with or without a byte-order mark. A code page is not guessed. */
export function decodeTextFile(bytes: Uint8Array, subject: string): string {
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes).replace(/^\ufeff+/, '')
  } catch {
    throw new AutonymError('MALFORMED', `${subject} is not UTF-8 or UTF-16 text; save it as UTF-8`)
  }
}
