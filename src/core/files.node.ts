import { createReadStream } from 'node:fs'
import { AutonymError, messageOf } from './errors.ts'
import { isObject, type JsonObject, parseJson } from './json.ts'
import { LIMITS } from './limits.ts'
import { readChunks } from './streams.ts'
import { decodeTextFile } from './text.ts'

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
}

const nameOf = (path: string): string => (path === '-' ? 'standard input' : path)

/** Reads a user's file, or standard input for `-`. */
export async function readUserFile(path: string, maxBytes: number = LIMITS.jsonBytes): Promise<Uint8Array> {
  try {
    return await readChunks(path === '-' ? process.stdin : createReadStream(path), maxBytes, nameOf(path))
  } catch (error) {
    if (error instanceof AutonymError) throw error
    const reason = REASONS[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error)
    throw new AutonymError('INVALID_ARGUMENT', `cannot read ${nameOf(path)}: ${reason}`)
  }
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
    JSON.parse(text)
  } catch (error) {
    // The parser's own message quotes the text, which may be secret.
    const position = /at position (\d+)/.exec(messageOf(error))?.[1]
    const where = position ? ` (see line ${text.slice(0, Number(position)).split('\n').length})` : ''
    const fault = text.trim() === '' ? 'is empty' : `must be valid JSON, with no comments or trailing commas${where}`
    throw new AutonymError('MALFORMED', `${subject} ${fault}`)
  }
  return parseJson(text, subject)
}

/** For a flag that takes a JSON object, either as it is or by the name of its file. */
export async function readJsonArgument(argument: string, flag: string): Promise<JsonObject> {
  const value = /^\s*\{/.test(argument) ? parseUserJson(argument, flag) : await readUserJson(argument)
  if (!isObject(value)) throw new AutonymError('MALFORMED', `${flag} must be a JSON object`)
  return value
}
