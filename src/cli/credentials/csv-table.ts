import { Readable } from 'node:stream'
import { CsvError, type Info, type Options, parse } from 'csv-parse'
import { parse as parseAtOnce } from 'csv-parse/sync'
import { AutonymError, quote } from '../../core/errors.ts'
import { linesOf, openUserFile } from '../../core/files.node.ts'
import { LIMITS } from '../../core/limits.ts'
import { UsageError } from '../command.ts'

export interface TableOptions {
  encoding?: string
  delimiter?: string
  headerLine?: number
}

export interface Row {
  line: number
  cells: string[]
}

export interface Table {
  header: Row
  /** The rows that are not empty, each with as many cells as the header. */
  rows: AsyncIterable<Row>
}

const DELIMITERS = [',', ';', '\t', '|']
const SAMPLE_LINES = 50
const MAX_STRAY_QUOTES = 500
const CODE_PAGE_FIX = 'save it as "CSV UTF-8", or name its code page, as in --encoding windows-1252'
const PARSING: Options = {
  record_delimiter: '\n',
  relax_column_count: true,
  relax_quotes: true,
  ltrim: true,
  max_record_size: LIMITS.tokenBytes,
}

export const faultAt = (line: number, fault: string): AutonymError =>
  new AutonymError('MALFORMED', `line ${line}: ${fault}`)

const filled = (cells: readonly string[]): string[] => cells.filter((cell) => cell.trim() !== '')

/** Opens a CSV file as spreadsheets save it. Every cell stays text. */
export async function openTable(path: string, options: TableOptions): Promise<Table> {
  const file = await openUserFile(path)
  if (
    Buffer.from(file.start.subarray(0, 4))
      .toString('hex')
      .match(/^(504b0304|d0cf11e0)/)
  ) {
    throw new AutonymError('MALFORMED', `${file.name} is a workbook; save the sheet as "CSV UTF-8"`)
  }
  const lines = linesOf(file, { codePage: codePageOf(options.encoding), fix: CODE_PAGE_FIX })
  const sample = await take(lines, SAMPLE_LINES + (options.headerLine ?? 0))
  const declared = /^"?sep=(.)"?\s*$/i.exec(sample[0] ?? '')?.[1]
  // What is passed over becomes empty lines, which keeps the line numbers true.
  sample.fill('', 0, Math.max(declared ? 1 : 0, (options.headerLine ?? 1) - 1))
  const delimiter = options.delimiter?.replace(/^(tab|\\t)$/, '\t') || declared || delimiterOf(sample)

  const rows = rowsOf(sample, lines, delimiter)
  const first = await take(rows, SAMPLE_LINES)
  const [header, ...following] = options.headerLine ? first : withoutTitle(first)
  if (!header) throw new AutonymError('MALFORMED', `${file.name} is empty`)
  async function* body({ cells: names }: Row): AsyncGenerator<Row> {
    for (const row of following) yield fitted(row, names)
    for await (const row of rows) yield fitted(row, names)
  }
  return { header, rows: body(header) }
}

async function take<T>(source: AsyncGenerator<T>, count: number): Promise<T[]> {
  const taken: T[] = []
  while (taken.length < count) {
    const next = await source.next()
    if (next.done) break
    taken.push(next.value)
  }
  return taken
}

function codePageOf(name: string | undefined): string | undefined {
  try {
    return name && new TextDecoder(name.replace(/^(cp|win-?|windows)?(?=125\d$)/i, 'windows-')).encoding
  } catch {
    throw new UsageError(`--encoding must be a name such as windows-1252 or shift_jis, not ${quote(name)}`)
  }
}

/** The delimiter under which the most lines have the same number of cells. */
function delimiterOf(sample: readonly string[]): string {
  const scores = DELIMITERS.map((delimiter) => {
    const widths = widthsOf(sample.join('\n'), delimiter)
    const agreeing = widths.map((width) => (width > 1 ? widths.filter((other) => other === width).length : 0))
    return { delimiter, score: Math.max(0, ...agreeing) }
  })
  const [best, next] = scores.sort((a, b) => b.score - a.score) as [(typeof scores)[0], (typeof scores)[0]]
  if (best.score > 0 && best.score === next.score) {
    throw new UsageError(
      `cells could be separated by ${quote(best.delimiter)} or by ${quote(next.delimiter)}; pass --delimiter`,
    )
  }
  return best.delimiter
}

/** The number of cells in each row that is well quoted. A delimiter under which quotes keep straying gives no rows. */
function widthsOf(text: string, delimiter: string): number[] {
  // For each stray quote the parser copies its cell, which under a wrong delimiter is the whole line.
  let allowed = Math.min(MAX_STRAY_QUOTES, LIMITS.jsonBytes / text.length)
  const on_skip = (error: CsvError | undefined): undefined => {
    if (--allowed < 0) throw error
  }
  try {
    const options = { ...PARSING, delimiter, relax_quotes: false, skip_records_with_error: true, on_skip }
    return parseAtOnce(text, options).map((cells) => cells.length)
  } catch (error) {
    if (allowed < 0) return []
    throw error
  }
}

async function* rowsOf(sample: string[], rest: AsyncIterable<string>, delimiter: string): AsyncGenerator<Row> {
  async function* text(): AsyncGenerator<string> {
    yield sample.map((line) => `${line}\n`).join('')
    for await (const line of rest) yield `${line}\n`
  }
  let line = 1
  function toRow(record: string[], { lines }: Pick<Info, 'lines'>): Row | undefined {
    const row = { line, cells: record.map((cell) => cell.trim()) }
    line = lines + 1
    return filled(record).length > 0 ? row : undefined
  }
  // Trimming would take a tab for padding.
  const parser = parse({ ...PARSING, delimiter, ltrim: delimiter !== '\t', on_record: toRow as Options['on_record'] })
  Readable.from(text())
    .on('error', (error) => parser.destroy(error))
    .pipe(parser)
  try {
    yield* parser
  } catch (error) {
    // The parser's own message quotes the cell.
    if (error instanceof CsvError) throw faultAt(line, 'a quote is opened here or below, and is not closed properly')
    throw error
  }
}

/** A title is a row with text in its first cell alone, above a table of several columns. */
function withoutTitle(rows: readonly Row[]): Row[] {
  const start = Math.max(
    0,
    rows.findIndex(({ cells }) => filled(cells.slice(1)).length > 0),
  )
  const [title, next] = [rows[0], rows[1]]
  // One word may as well be the name of the only column, with an unquoted comma further down.
  const isOneWord = title !== undefined && /^\w+$/.test(title.cells[0] ?? '') && title.cells.length === 1
  const isSetApart = title !== undefined && next !== undefined && next.line > title.line + 1
  const hasOneColumn = rows.every(({ cells }) => filled(cells.slice(1)).length === 0)
  if (start > 0 ? isOneWord && !isSetApart : hasOneColumn && isSetApart) {
    throw new UsageError(`line ${title?.line} could be a title or the name of a column; pass --header-line`)
  }
  return rows.slice(start)
}

function fitted({ line, cells }: Row, names: readonly string[]): Row {
  const named = names.findLastIndex((name) => name !== '') + 1
  if (cells.length < named || filled(cells.slice(names.length)).length > 0) {
    const fix = 'put quotes around a cell that holds the delimiter, or pass --header-line if the header is another line'
    throw faultAt(line, `it has ${cells.length} cells, but the header has ${named}; ${fix}`)
  }
  return { line, cells: names.map((_, index) => cells[index] ?? '') }
}
