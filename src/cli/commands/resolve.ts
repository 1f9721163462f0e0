import type { Command } from 'commander'
import { epochSeconds, formatDateTime } from '../../core/time.ts'
import { addCommand, moment } from '../command.ts'
import { note, printResult } from '../output.ts'
import { addResolveFlags, type ResolveFlags, resolveOptionsOf } from '../resolve-flags.ts'

export function addResolveCommand(program: Command): void {
  const command = addCommand(program, 'resolve <did>', 'resolve a DID to its document', [
    'autonym resolve did:web:example.com',
    'autonym resolve $DID --sidecar sidecar.json --esplora $ESPLORA --version-id 2',
  ])
  addResolveFlags(command)
    .option('--version-id <id>', 'an earlier version')
    .option('--version-time <time>', 'the version in force at a time', moment)
    .action(async (did: string, flags: ResolveFlags & { versionId?: string; versionTime?: Date }) => {
      const { resolve } = await import('../../did/resolver.ts')
      const versionTime = flags.versionTime && formatDateTime(epochSeconds(flags.versionTime))
      const result = await resolve(did, { ...(await resolveOptionsOf(flags)), versionId: flags.versionId, versionTime })
      const { error, message } = result.didResolutionMetadata
      if (!error || flags.json) printResult(flags, result)
      if (!error) return
      note(`${error}: ${message}`)
      process.exitCode = 1
    })
}
