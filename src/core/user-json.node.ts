import { AutonymError, hasCode, messageOf } from './errors.ts'
import { nameOf, readUserText } from './files.node.ts'
import { isObject, type JsonObject, parseJson } from './json.ts'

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
