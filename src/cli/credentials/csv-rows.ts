import { messageOf, quote } from '../../core/errors.ts'
import { isObject, type JsonObject, ownMember, parseJson, setMember } from '../../core/json.ts'
import { moment, UsageError } from '../command.ts'
import { faultAt, type Row } from './csv-table.ts'

/** The columns that are not claims. */
export interface ColumnRoles {
  holderColumn?: string
  idColumn?: string
  validUntilColumn?: string
}

/** What one row says, as plain data. */
export interface RowContent {
  claims: JsonObject
  holder?: string
  id?: string
  validUntil?: Date
}

const ROLES = { holderColumn: 'holder', idColumn: 'id', validUntilColumn: 'validUntil' } as const

const expected = (expectation: string): never => {
  throw new Error(`must be ${expectation}`)
}

/** By the suffix of a column's name. Without one a cell is text, which keeps leading zeros. */
const CELL_TYPES: Record<string, (cell: string) => unknown> = {
  string(cell) {
    if (/[^\P{Cc}\t\n]/u.test(cell)) expected('free of control characters')
    if (/^\d[.,]\d+E\+\d\d$/.test(cell))
      expected('written in full: a spreadsheet has rounded it, so format the column as text')
    // ="007" is how a spreadsheet is told to keep the zeros.
    return /^="([^"]*)"$/.exec(cell)?.[1] ?? cell
  },
  number: (cell) =>
    /^-?\d+(\.\d+)?$/.test(cell) && cell.replace(/\D/g, '').length <= 15
      ? Number(cell)
      : expected('a number such as 1234.5, of at most 15 digits and with no comma'),
  boolean: (cell) => (/^(true|false)$/i.test(cell) ? cell.toLowerCase() === 'true' : expected('true or false')),
  json: (cell) => parseJson(cell, 'it'),
}

function dateOf(cell: string): Date {
  // 01/02/2030 is two different days, and 47484 may count days or seconds.
  if (!/^\d{4}-/.test(cell)) expected('a date such as 2030-01-31, with the year first')
  return moment(cell)
}

type Column = (cell: string, content: RowContent) => void

/** Checks a header, and gives the function that reads the rows under it. */
export function rowReader(header: Row, roles: ColumnRoles, shared: JsonObject): (row: Row) => RowContent {
  checkNames(header, roles)
  const roleNames = Object.keys(ROLES) as (keyof ColumnRoles)[]
  const columns = header.cells.map((name): Column => {
    const role = roleNames.find((flag) => roles[flag] === name)
    if (role)
      return (cell, content) =>
        Object.assign(content, { [ROLES[role]]: role === 'validUntilColumn' ? dateOf(cell) : cell })
    if (name === '') return () => expected('empty, or the column must have a name')
    const { path, read } = claimColumn(name)
    return (cell, { claims }) => setClaim(claims, path, read(cell))
  })
  return ({ line, cells }) => {
    if (cells.every((cell, index) => cell === header.cells[index])) throw faultAt(line, 'it repeats the header')
    const content: RowContent = { claims: structuredClone(shared) }
    for (const [index, cell] of cells.entries()) {
      const name = header.cells[index] as string
      try {
        if (cell !== '') columns[index]?.(cell, content)
        // A gap must not turn into a credential that anyone can present, or that never ends.
        else if (roleNames.some((flag) => roles[flag] === name)) expected('filled in')
      } catch (error) {
        throw faultAt(line, `the cell in column ${name ? quote(name) : index + 1}: ${messageOf(error)}`)
      }
    }
    return content
  }
}

function claimColumn(name: string): { path: string[]; read: (cell: string) => unknown } {
  const [, claim = name, type = 'string'] = /^(.+):(string|number|boolean|json)$/.exec(name) ?? []
  // "address.city" is a path, and "No. of seats" is a name.
  const path = /^[\w-]+(\.[\w-]+)+$/.test(claim) ? claim.split('.') : [claim]
  return { path, read: CELL_TYPES[type] as (cell: string) => unknown }
}

function checkNames({ line, cells }: Row, roles: ColumnRoles): void {
  const dataAt = cells.findIndex((name) => /^[\d\s.,:/+-]+$|^\S+@\S+\.\S+$|^did:\w+:/.test(name))
  if (dataAt >= 0) {
    throw faultAt(
      line,
      `cell ${dataAt + 1} looks like data, not like the name of a column; add a header, or pass --header-line`,
    )
  }
  for (const flag of Object.keys(ROLES) as (keyof ColumnRoles)[]) {
    const name = roles[flag]
    if (name !== undefined && !cells.includes(name)) {
      throw new UsageError(`there is no column ${quote(name)}; the header has ${quote(cells)}`)
    }
  }
  const paths = cells
    .filter((name) => name !== '')
    .map((name) => `${claimColumn(name).path.join('\0')}\0`)
    .sort()
  const clash = paths.find((path, index) => paths[index + 1]?.startsWith(path))
  if (clash) throw faultAt(line, `two columns are for the claim ${quote(clash.slice(0, -1).replaceAll('\0', '.'))}`)
}

function setClaim(target: JsonObject, [name = '', ...rest]: readonly string[], value: unknown): void {
  if (rest.length > 0) {
    const inner = ownMember(target, name) ?? {}
    if (!isObject(inner)) expected(`empty, since --claims gives ${quote(name)} a value without parts`)
    setClaim(inner as JsonObject, rest, value)
    setMember(target, name, inner)
  } else setMember(target, name, value)
}
