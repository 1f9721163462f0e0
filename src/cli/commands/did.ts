import type { Command } from 'commander'

export function addDidCommands(program: Command): void {
  program.command('did').description('create, update and deactivate DIDs')
}
