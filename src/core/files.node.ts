import { createReadStream } from 'node:fs'
import { AutonymError, messageOf } from './errors.ts'
import { LIMITS } from './limits.ts'
import { readChunks } from './streams.ts'
import { decoderFor, decodeTextFile } from './text.ts'

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
}

export const nameOf = (path: string): string => (path === '-' ? 'standard input' : path)

/** Streams a user's file, or standard input for `-`. */
async function* streamUserFile(path: string): AsyncGenerator<Uint8Array> {
  try {
    yield* path === '-' ? process.stdin : createReadStream(path)
  } catch (error) {
    const reason = REASONS[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error)
    throw new AutonymError('INVALID_ARGUMENT', `cannot read ${nameOf(path)}: ${reason}`)
  }
}

export function readUserFile(path: string, maxBytes: number = LIMITS.jsonBytes): Promise<Uint8Array> {
  return readChunks(streamUserFile(path), maxBytes, nameOf(path))
}

/** A file that is open, with enough of its start in hand to tell what it holds. */
export interface OpenedFile {
  name: string
  start: Uint8Array
  /** All of it, `start` included. */
  chunks: AsyncIterable<Uint8Array>
}

const START_BYTES = 4

export async function openUserFile(path: string): Promise<OpenedFile> {
  const rest = streamUserFile(path)
  let start: Uint8Array = new Uint8Array()
  while (start.length < START_BYTES) {
    const { done, value } = await rest.next()
    if (done) break
    start = Buffer.concat([start, value])
  }
  async function* chunks(): AsyncGenerator<Uint8Array> {
    yield start
    yield* rest
  }
  return { name: nameOf(path), start, chunks: chunks() }
}

/**
 * The lines of a file of any size, whatever its encoding and line endings.
 * @param fix what to tell the user if the text is in some code page other than `codePage`.
 */
export async function* linesOf(
  { name, start, chunks }: OpenedFile,
  {
    codePage,
    fix = 'save it as UTF-8',
    maxLength = LIMITS.jsonBytes,
  }: { codePage?: string; fix?: string; maxLength?: number } = {},
): AsyncGenerator<string> {
  let decoder: ReturnType<typeof decoderFor> | undefined
  const decode = (chunk?: Uint8Array): string => {
    try {
      decoder ??= decoderFor(start, codePage)
      return decoder.decode(chunk, { stream: chunk !== undefined })
    } catch {
      throw new AutonymError('MALFORMED', `${name} is not ${codePage ?? 'UTF-8 or UTF-16'} text; ${fix}`)
    }
  }
  // Files that were joined together have a byte-order mark wherever one of them began.
  const withoutMark = (line: string): string => line.replace(/^\ufeff+/, '')
  let unfinished = ''
  for await (const chunk of chunks) {
    // A final CR may be the first half of a CRLF.
    const lines = (unfinished + decode(chunk)).split(/\r\n|\n|\r(?!$)/)
    unfinished = lines.pop() as string
    yield* lines.map(withoutMark)
    if (unfinished.length > maxLength) {
      throw new AutonymError('LIMIT_EXCEEDED', `a line of ${name} must be at most ${maxLength} bytes`)
    }
  }
  const last = (unfinished + decode()).replace(/\r$/, '')
  if (last !== '') yield withoutMark(last)
}

export async function readUserText(path: string): Promise<string> {
  return decodeTextFile(await readUserFile(path), nameOf(path))
}
