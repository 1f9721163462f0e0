import type { Command } from 'commander'
import { AutonymError } from '../../core/errors.ts'
import { addCommand, type CommonOptions } from '../command.ts'
import { note, printResult } from '../output.ts'
import { serverSettings } from '../settings.ts'
import { databaseOption } from './serve.ts'

interface BackupFlags extends CommonOptions {
  database?: string
}

/** The database that `serve` would use with the same flags and configuration. */
async function databaseOf(flags: BackupFlags): Promise<{ database?: string }> {
  const database = flags.database ?? (await serverSettings()).database
  if (database === undefined || (typeof database === 'string' && database !== '')) return { database }
  throw new AutonymError('INVALID_CONFIGURATION', 'database must be postgres://…, or the path of a SQLite file')
}

export function addBackupCommands(program: Command): void {
  addCommand(program, 'backup <file>', "copy the server's database, still encrypted, while it runs", [
    'autonym backup monday.backup',
    'autonym backup monday.backup --database postgres://autonym@db.internal/autonym',
  ])
    .addOption(databaseOption())
    .action(async (file: string, flags: BackupFlags) => {
      const { backUp } = await import('../../server/backup.ts')
      const summary = await backUp(file, await databaseOf(flags))
      printResult(flags, { file, ...summary }, [`Wrote ${summary.records} records to ${file}`])
      if (!flags.json)
        note('The storage key is not in it, and nothing can be read without. Keep a copy of it elsewhere.')
    })

  addCommand(program, 'restore <file>', 'fill an empty SQLite or PostgreSQL database from a backup', [
    'autonym restore monday.backup --database postgres://autonym@db.internal/autonym',
  ])
    .addOption(databaseOption())
    .action(async (file: string, flags: BackupFlags) => {
      const { restore } = await import('../../server/backup.ts')
      const summary = await restore(file, await databaseOf(flags))
      printResult(flags, { file, ...summary }, [`Restored ${summary.records} records from ${summary.createdAt}`])
      if (!flags.json) note('Start the server with the same storage key, and repeat any revocation made since then.')
    })
}
