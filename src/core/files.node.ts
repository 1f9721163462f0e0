import { createReadStream } from 'node:fs'
import { AutonymError, hasCode, messageOf } from './errors.ts'
import { isObject, type JsonObject, parseJson } from './json.ts'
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
export async function* streamUserFile(path: string): AsyncGenerator<Uint8Array> {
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

export async function readUserJson(path: string): Promise<unknown> {
  return parseUserJson(await readUserText(path), nameOf(path))
}

/** Like `parseJson`, and tells someone who edits the text by hand where it breaks. */
export function parseUserJson(text: string, subject: string): unknown {
  try {
    return parseJson(text, subject)
  } catch (error) {
    if (!hasCode(error, 'MALFORMED')) throw error
    throw new AutonymError('MALFORMED', `${subject} ${faultOfJson(text)}${placeOfFault(text)}`)
  }
}

function placeOfFault(text: string): string {
  try {
    JSON.parse(text)
  } catch (error) {
    // The parser's own message quotes the text, which may be secret.
    const position = /at position (\d+)/.exec(messageOf(error))?.[1]
    if (position) return ` (see line ${text.slice(0, Number(position)).split('\n').length})`
  }
  return ''
}

function faultOfJson(text: string): string {
  if (text.trim() === '') return 'is empty'
  if (/^\s*```/.test(text)) return 'must be valid JSON, without the code fence around it'
  if (/[{,]\s*[“”‘’']/.test(text)) return 'must be valid JSON, with straight double quotes around names and text'
  if (/^\s*\{\s*\w+\s*:/.test(text))
    return 'must be valid JSON, with double quotes around names; a shell may have removed them'
  if (/[{,:]\s*\u00a0/.test(text)) return 'must be valid JSON, with ordinary spaces in place of no-break spaces'
  return 'must be valid JSON, with no comments or trailing commas'
}

/** For a flag that takes a JSON object, either as it is or by the name of its file. */
export async function readJsonArgument(argument: string, flag: string): Promise<JsonObject> {
  // The Windows command prompt passes single quotes on.
  const text = argument.trim().replace(/^'(\{.*\})'$/s, '$1')
  const [json, subject] = text.startsWith('{') ? [text, flag] : [await readUserText(argument), nameOf(argument)]
  const value = parseUserJson(json, subject)
  if (!isObject(value)) throw new AutonymError('MALFORMED', `${flag} must be a JSON object`)
  checkNoDigitsLost(json, subject)
  return value
}

const TEXT_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|\d[\d.eE+-]*/g

/** A long account or card number would be signed with other digits than were typed. */
function checkNoDigitsLost(json: string, subject: string): void {
  for (const { 0: token, index } of json.matchAll(TEXT_OR_NUMBER)) {
    if (!/^\d+$/.test(token) || Number.isSafeInteger(Number(token))) continue
    const line = json.slice(0, index).split('\n').length
    throw new AutonymError(
      'MALFORMED',
      `${subject} has a number on line ${line} that would lose digits; put it in quotes`,
    )
  }
}
