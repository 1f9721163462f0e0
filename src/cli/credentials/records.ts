import { AutonymError, hasCode } from '../../core/errors.ts'
import { linesOf, openUserFile } from '../../core/files.node.ts'
import { countPunctuation, isObject, parseJson } from '../../core/json.ts'
import { LIMITS } from '../../core/limits.ts'
import { readChunks } from '../../core/streams.ts'
import { looksBinary, withoutWrapping } from '../../core/text.ts'

/** One credential, token or link of a file, as plain data. */
export interface FileRecord {
  /** The line on which it starts; in a JSON array, its position. */
  line: number
  input: string | Uint8Array
}

/** Streams the records of a file: one for each line, or wrapped over lines, or JSON values, or one JSON array. */
export async function* readRecords(path: string): AsyncGenerator<FileRecord> {
  const file = await openUserFile(path)
  if (looksBinary(file.start)) {
    yield { line: 1, input: await readChunks(file.chunks, LIMITS.tokenBytes, file.name) }
    return
  }
  let open: Gathering | undefined
  let number = 0
  for await (const text of linesOf(file)) {
    number++
    const line = text.trim()
    if (open && !open.takes(text)) {
      yield* recordsOf(open)
      open = undefined
    }
    if (!open && (line === '' || /^```[\w-]*$/.test(line))) continue
    open ??= /^[{[]/.test(line) ? new JsonGathering(number) : new TokenGathering(number)
    open.add(line)
    if (open.text.length > LIMITS.jsonBytes) {
      const limit = `must be at most ${LIMITS.jsonBytes} bytes; write one credential on each line`
      throw new AutonymError('LIMIT_EXCEEDED', `what starts on line ${open.line} of ${file.name} ${limit}`)
    }
  }
  if (open) yield* recordsOf(open)
}

function recordsOf({ line, text }: Gathering): FileRecord[] {
  if (!/^[{[]/.test(text)) return [{ line, input: text }]
  let value: unknown
  try {
    value = parseJson(text, `what starts on line ${line}`)
  } catch (error) {
    if (text.startsWith('[') && hasCode(error, 'LIMIT_EXCEEDED')) throw error
    // Its reader reports the fault, and the other records are not lost to it.
    return [{ line, input: text }]
  }
  const inputOf = (item: unknown): string => {
    // What `autonym issue --json` prints.
    const inner = isObject(item) && 'credential' in item && !('@context' in item) ? item.credential : item
    return typeof inner === 'string' ? inner : JSON.stringify(inner)
  }
  return Array.isArray(value)
    ? value.map((item, index) => ({ line: index + 1, input: inputOf(item) }))
    : [{ line, input: inputOf(value) }]
}

/** Collects the lines of one record. */
interface Gathering {
  readonly line: number
  text: string
  takes(line: string): boolean
  add(line: string): void
}

class JsonGathering implements Gathering {
  readonly line: number
  text = ''
  #depth = 0
  #mayBeCutShort = false

  constructor(line: number) {
    this.line = line
  }

  takes(line: string): boolean {
    // In JSON Lines, a line that was cut short must not swallow those after it.
    return this.#depth > 0 && !(this.#mayBeCutShort && line.startsWith('{"'))
  }

  add(line: string): void {
    this.#mayBeCutShort = this.text === '' && line.startsWith('{"') && !line.endsWith('[')
    this.text += `${line}\n`
    const { opening, closing } = countPunctuation(line)
    this.#depth += opening - closing
  }
}

/** The shortest signature, of 64 bytes, takes 86 characters. */
const SIGNED_AT_END = /^[\w-]+\.[\w-]+\.[\w-]{86,}(?:~(?:[\w-]+~)*(?:[\w-]+\.[\w-]+\.[\w-]{86,})?)?$/
/** No editor or terminal wraps at more than this. */
const WIDEST_WRAP = 400

/** Whether a line begins like a JWS header, and not like that of the key binding at the end of an SD-JWT. */
function beginsToken(line: string): boolean {
  const header = Buffer.from(/^eyJ[\w-]*/.exec(line)?.[0] ?? '', 'base64url').toString()
  return /^\{\s*"(alg|typ|kid|cty|x5c|jwk)"/.test(header) && !header.includes('kb+jwt')
}

class TokenGathering implements Gathering {
  readonly line: number
  text = ''
  #isWhole = false

  constructor(line: number) {
    this.line = line
  }

  takes(next: string): boolean {
    const line = next.trim()
    if (this.#isWhole || line === '' || /^(["'“‘{[]\S|[{[]$|```|bearer\s|authorization:)/i.test(line)) return false
    // The header of a token may be wrapped so that a line of it begins like one; it has no dot before it then.
    return !(beginsToken(line) && (line.length > WIDEST_WRAP || SIGNED_AT_END.test(line) || /\..*\./s.test(this.text)))
  }

  add(line: string): void {
    const bare = withoutWrapping(line)
    this.#isWhole = this.text === '' && (bare.length > WIDEST_WRAP || SIGNED_AT_END.test(bare))
    this.text += this.text === '' ? line : `\n${line}`
  }
}
