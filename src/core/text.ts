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
    return decoderFor(bytes)
      .decode(bytes)
      .replace(/^\ufeff+/, '')
  } catch {
    throw new AutonymError('MALFORMED', `${subject} is not UTF-8 or UTF-16 text; save it as UTF-8`)
  }
}

/** A decoder for the file that starts with these bytes. It throws on bytes that its encoding does not have. */
export function decoderFor(start: Uint8Array, codePage?: string): InstanceType<typeof TextDecoder> {
  const encoding = encodingOf(start)
  const hasUtf8Mark = start[0] === 0xef && start[1] === 0xbb && start[2] === 0xbf
  // What the file says of itself outranks what the caller expects.
  return new TextDecoder(encoding === 'utf-8' && !hasUtf8Mark ? (codePage ?? encoding) : encoding, { fatal: true })
}

/** RFC 8259 §8.1 lets a parser ignore the mark, which Windows editors add to hosted files. */
export function withoutByteOrderMark(body: Uint8Array): Uint8Array {
  return body[0] === 0xef && body[1] === 0xbb && body[2] === 0xbf ? body.subarray(3) : body
}

const QUOTED = /^["'`“”‘’„]{1,3}([^"'`“”‘’„]*)["'`“”‘’„]{1,3}[,;]?$/
const AUTHORIZATION = /^(?:authorization:\s*)?bearer\s+/i
const FENCED = /^```[\w-]*\r?\n(.*)```$/s
/** White space, and what editors and web pages put into a long word so that it can wrap. */
const BREAKS = /[\s\u00ad\u200b\u2060]+/g

/** Takes off what surrounds a pasted token, link or key: white space, quotes, a code fence, `Bearer `. */
export function withoutWrapping(text: string): string {
  const unquoted = (quoted: string): string => (QUOTED.exec(quoted)?.[1] ?? quoted).trim()
  const trimmed = text.trim()
  return unquoted(unquoted((FENCED.exec(trimmed)?.[1] ?? trimmed).trim()).replace(AUTHORIZATION, ''))
}

/**
 * A token as it was before someone pasted it. Only characters that no token can contain are removed, so nothing
 * under a signature changes. JSON keeps its white space.
 */
export function unpasted(text: string): string {
  if (/^[\w.~+/=-]*$/.test(text)) return text
  const inner = withoutWrapping(text)
  return /^[{[]/.test(inner) ? inner : inner.replace(BREAKS, '')
}

/** Whether bytes start as a CBOR array, map or tag does, and no text that we read. */
export function looksBinary([first = 0]: Uint8Array): boolean {
  return (first >= 0x80 && first < 0xc0) || (first >= 0xd2 && first <= 0xd8)
}
