import type { Command } from 'commander'
import { addCommand } from '../command.ts'
import { note, printResult } from '../output.ts'
import { addResolveFlags, type ResolveFlags, resolveOptionsOf } from '../resolve-flags.ts'

export function addResolveCommand(program: Command): void {
  const command = addCommand(program, 'resolve <did>', 'resolve a DID to its document', [
    'autonym resolve did:web:example.com',
  ])
  addResolveFlags(command)
    .option('--version-id <id>', 'an earlier version')
    .action(async (did: string, flags: ResolveFlags & { versionId?: string }) => {
      const { resolve } = await import('../../did/resolver.ts')
      const result = await resolve(did, { ...(await resolveOptionsOf(flags)), versionId: flags.versionId })
      const { error, message } = result.didResolutionMetadata
      if (!error || flags.json) printResult(flags, result)
      if (!error) return
      note(`${error}: ${message}`)
      process.exitCode = 1
    })
}
