import { createHash } from 'node:crypto'
import { existsSync } from 'node:fs'
import { rename, rm, writeFile } from 'node:fs/promises'
import { AutonymError, messageOf } from '../core/errors.ts'
import { linesOf, openUserFile } from '../core/files.node.ts'
import { isObject } from '../core/json.ts'
import { randomToken } from '../core/random.ts'
import { OPEN_LISTS } from '../issuer/status-lists.ts'
import type { SnapshotRow } from '../storage/snapshot.ts'
import { type DatabaseOptions, isServerDatabase, openDatabase } from './database.ts'

// A backup is JSON, one value a line: a header, each record as it is stored, and a line with their number and hash.
// Values are copied without being decrypted, so neither command needs the storage key.

const FORMAT = 'autonym-backup'
const VERSION = 1
/** Above any record that the limits on bodies let in. */
const MAX_LINE_LENGTH = 256 * 1024 * 1024
const CHUNK_LENGTH = 256 * 1024

export interface BackupSummary {
  records: number
  createdAt: string
}

/**
 * Copies a server's database as of one moment into a new file, while the server runs.
 *
 * @example
 * await backUp('monday.backup', { database: 'postgres://autonym@db.internal/autonym' })
 */
export async function backUp(file: string, options: DatabaseOptions = {}): Promise<BackupSummary> {
  if (existsSync(file)) throw new AutonymError('CONFLICT', `${file} exists, and a backup never overwrites`)
  const source = await openDatabase(options, { mustExist: true })
  try {
    if (!(await isServerDatabase(source))) throw new AutonymError('NOT_FOUND', 'no server has run on this database')
    const summary = { records: 0, createdAt: new Date().toISOString() }
    await writeWhole(file, textOf(source.snapshot(), summary))
    return summary
  } finally {
    await source.close()
  }
}

/** Fills an empty database, of either kind, from a backup: wholly, or not at all. */
export async function restore(file: string, options: DatabaseOptions = {}): Promise<BackupSummary> {
  const lines = linesOf(await openUserFile(file), {
    fix: 'unpack it first if it is compressed',
    maxLength: MAX_LINE_LENGTH,
  })
  try {
    const summary = { records: 0, createdAt: readHeader((await lines.next()).value, file) }
    const target = await openDatabase(options)
    await target.load(rowsOf(lines, summary, file)).finally(() => target.close())
    return summary
  } finally {
    await lines.return(undefined)
  }
}

async function* textOf(rows: AsyncIterable<SnapshotRow>, summary: BackupSummary): AsyncGenerator<string> {
  const hash = createHash('sha256')
  let chunk = `${JSON.stringify({ format: FORMAT, version: VERSION, createdAt: summary.createdAt })}\n`
  for await (const row of rows) {
    // A restored server must open a new status list: places that were drawn after the backup would seem free.
    if (row[0] === OPEN_LISTS) continue
    const line = JSON.stringify(row)
    hash.update(line)
    summary.records++
    chunk += `${line}\n`
    if (chunk.length < CHUNK_LENGTH) continue
    yield chunk
    chunk = ''
  }
  yield `${chunk}${JSON.stringify({ records: summary.records, sha256: hash.digest('hex') })}\n`
}

/** The file gets its name only once it is complete and on disk. */
async function writeWhole(file: string, text: AsyncIterable<string>): Promise<void> {
  const draft = `${file}.${randomToken(6)}.partial`
  try {
    await writeFile(draft, text, { flag: 'wx', mode: 0o600, flush: true })
    await rename(draft, file)
  } catch (error) {
    if (error instanceof AutonymError) throw error
    throw new AutonymError('STORAGE_FAILED', `cannot write ${file}: ${messageOf(error)}`)
  } finally {
    await rm(draft, { force: true })
  }
}

function parseLine(line: unknown): unknown {
  try {
    return JSON.parse(String(line))
  } catch {
    return undefined
  }
}

function readHeader(line: unknown, file: string): string {
  const header = parseLine(line)
  if (!isObject(header) || header.format !== FORMAT) {
    throw new AutonymError('MALFORMED', `${file} must be a file that "autonym backup" wrote`)
  }
  if (header.version !== VERSION) {
    throw new AutonymError('STORAGE_TOO_NEW', `${file} was written by a newer release; upgrade Autonym`)
  }
  return String(header.createdAt)
}

function isRow(row: unknown): row is SnapshotRow {
  if (!Array.isArray(row) || row.length !== 4) return false
  return row.slice(0, 3).every((part) => typeof part === 'string') && (row[3] === null || Number.isFinite(row[3]))
}

async function* rowsOf(
  lines: AsyncIterable<string>,
  summary: BackupSummary,
  file: string,
): AsyncGenerator<SnapshotRow> {
  const damaged = new AutonymError('MALFORMED', `${file} is damaged or cut short; nothing was restored`)
  const hash = createHash('sha256')
  let isComplete = false
  for await (const line of lines) {
    if (line.trim() === '') continue
    const value = parseLine(line)
    if (isComplete) throw damaged
    if (isRow(value)) {
      hash.update(line.trim())
      summary.records++
      yield [value[0], value[1], value[2], value[3] && Math.ceil(value[3])]
    } else if (isObject(value) && value.records === summary.records && value.sha256 === hash.digest('hex')) {
      isComplete = true
    } else throw damaged
  }
  if (!isComplete) throw damaged
}
