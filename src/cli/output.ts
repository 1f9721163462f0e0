// Control characters and the marks that reorder or hide text: outside text must not steer the terminal.
const UNPRINTABLE = /[\p{Cc}\p{Zl}\p{Zp}\u061c\u200b\u200e\u200f\u202a-\u202e\u2066-\u2069\ufeff]/gu

const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`

/** One line of text with nothing in it that a terminal would act on. */
export function printable(line: string): string {
  return line.replace(UNPRINTABLE, escaped)
}

function write(stream: NodeJS.WriteStream, lines: readonly string[]): void {
  stream.write(lines.map((line) => `${printable(line)}\n`).join(''))
}

/** JSON as lines. Inside JSON an escape means the same character, so making them printable changes no value. */
export function jsonLines(value: unknown): string[] {
  return JSON.stringify(value, null, 2).split('\n')
}

/** Writes a result to stdout: as JSON under --json, otherwise as the lines given. */
export function printResult(options: { json?: boolean }, result: unknown, lines?: readonly string[]): void {
  write(process.stdout, options.json || !lines ? jsonLines(result) : lines)
}

/** Writes messages to stderr, one line each. */
export function note(...lines: string[]): void {
  write(process.stderr, lines)
}

/** Draws a link as a QR code on stderr, if that is a terminal or `always` is set. */
export async function noteQrCode(link: string, always = false): Promise<void> {
  if (!always && !process.stderr.isTTY) return
  const { renderUnicodeCompact } = await import('uqr')
  // Scanners want dark on light, whatever the colours of the terminal.
  const colour = (row: string): string => (process.stderr.isTTY ? `\x1b[97;40m${row}\x1b[0m` : row)
  process.stderr.write(`${renderUnicodeCompact(link, { border: 2 }).split('\n').map(colour).join('\n')}\n`)
}

/** Writes one line to stdout, for a reader that waits for it. */
export function printLine(line: string): void {
  write(process.stdout, [line])
}
