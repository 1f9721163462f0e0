import { stat } from 'node:fs/promises'
import { AutonymError, toProblem } from '../../core/errors.ts'
import { nameOf } from '../../core/files.node.ts'
import { readJsonArgument } from '../../core/user-json.node.ts'
import { type IssueOptions, issue } from '../../credentials/issue.ts'
import { networkOf, UsageError } from '../command.ts'
import type { IssueFlags } from '../commands/issue.ts'
import { withIssuer } from '../issuer.ts'
import { note, printLine, printResult } from '../output.ts'
import { resolveOptionsOf } from '../resolve-flags.ts'
import { mapInOrder, outputDrained, Progress } from './bulk.ts'
import { type RowContent, rowReader } from './csv-rows.ts'
import { openTable } from './csv-table.ts'
import { readSchemaFiles } from './document-files.ts'

type Content = Omit<IssueOptions, 'issuer'>

const CSV_FLAGS = ['holderColumn', 'idColumn', 'validUntilColumn', 'encoding', 'delimiter', 'headerLine'] as const

export async function issueFrom(flags: IssueFlags): Promise<void> {
  if (flags.csv !== undefined) return issueRows(flags.csv, await contentOf(flags), flags)
  if (flags.claims === undefined) throw new UsageError('give the claims with --claims, or a table of them with --csv')
  if (CSV_FLAGS.some((name) => flags[name] !== undefined)) throw new UsageError('the flags marked "CSV" go with --csv')
  const content = await contentOf(flags)
  await withIssuer(flags, async (issuer) => {
    const credential = await issue({ ...content, issuer })
    if (flags.json) return printResult(flags, { credential, issuer: issuer.id })
    printResult(flags, credential, typeof credential === 'string' ? [credential] : undefined)
    note(`Issued by ${issuer.id}`)
  })
}

async function contentOf(flags: IssueFlags): Promise<Content> {
  const { type, format, holder, id, validFrom, validUntil, claims, schema } = flags
  const { typeMetadata } = await readSchemaFiles(flags.typeMetadata === undefined ? [] : [flags.typeMetadata])
  if (flags.typeMetadata !== undefined && !Object.hasOwn(typeMetadata ?? {}, type)) {
    throw new UsageError(`the vct in ${flags.typeMetadata} must be the --type of the credential`)
  }
  return {
    ...{ type, format, holder, id, validFrom, validUntil, typeMetadata, ...networkOf(flags) },
    resolveOptions: await resolveOptionsOf(flags),
    claims: claims === undefined ? {} : await readJsonArgument(claims, '--claims'),
    schema: schema === undefined || /^https?:\/\//.test(schema) ? schema : await readJsonArgument(schema, '--schema'),
  }
}

async function* readRows(path: string, shared: Content, flags: IssueFlags, announce: boolean) {
  const { header, rows } = await openTable(path, flags)
  const read = rowReader(header, flags, shared.claims)
  if (announce) note(`Columns (line ${header.line}): ${header.cells.filter(Boolean).join(', ')}`)
  let isEmpty = true
  for await (const row of rows) {
    isEmpty = false
    yield { line: row.line, ...read(row) }
  }
  if (isEmpty) throw new AutonymError('MALFORMED', `${nameOf(path)} has a header on line ${header.line}, but no rows`)
}

/** Reads a file through once, so that a fault in its last row shows before anything is signed. A pipe can't be. */
async function countRows(path: string, shared: Content, flags: IssueFlags): Promise<number | undefined> {
  if (path === '-' || !(await stat(path).catch(() => undefined))?.isFile()) return undefined
  let count = 0
  for await (const _ of readRows(path, shared, flags, false)) count++
  return count
}

async function issueRows(path: string, shared: Content, flags: IssueFlags): Promise<void> {
  if (flags.id !== undefined) throw new UsageError('--id names one credential; with --csv, pass --id-column')
  const total = await countRows(path, shared, flags)
  await withIssuer(flags, async (issuer) => {
    const progress = new Progress((count) => `Issued ${count}${total === undefined ? '' : ` of ${total}`}`)
    const work = async ({ line, ...row }: RowContent & { line: number }) => {
      try {
        return { line, credential: await issue({ ...shared, ...row, issuer }), issuer: issuer.id }
      } catch (error) {
        const { code, message } = toProblem(error)
        throw new AutonymError(code, `line ${line}: ${message}`, { cause: error })
      }
    }
    try {
      // The first failure ends the run, so the nth line printed always belongs to the nth row.
      for await (const result of mapInOrder(readRows(path, shared, flags, true), work)) {
        const printed = flags.json ? result : result.credential
        printLine(typeof printed === 'string' ? printed : JSON.stringify(printed))
        progress.step()
        await outputDrained()
      }
    } finally {
      progress.end()
      note(`Issued ${progress.count} of ${total ?? 'the'} rows, by ${issuer.id}`)
    }
  })
}
