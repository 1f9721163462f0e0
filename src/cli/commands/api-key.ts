import type { Command } from 'commander'
import type { ApiKeyInfo, NewApiKey } from '../../server/gate/api-keys.ts'
import { SCOPES } from '../../server/gate/scopes.ts'
import { addServerFlag, callApi, type ServerFlags } from '../api-client.ts'
import { addCommand, collect, examplesText, wholeNumber } from '../command.ts'
import { note, printResult } from '../output.ts'

const CREATE = 'autonym api-key create registrar --scope issue --scope revoke'

function printNewKey(flags: ServerFlags, created: NewApiKey): void {
  printResult(flags, created, [created.key])
  if (!flags.json) note(`Key ${created.id} (${created.scopes.join(', ')}) is shown only this once.`)
}

function lineOf({ id, scopes, name, expiresAt }: ApiKeyInfo): string {
  return `${id}  ${scopes.join(',')}  ${name}${expiresAt ? `  until ${expiresAt}` : ''}`
}

export function addApiKeyCommands(program: Command): void {
  const group = program
    .command('api-key')
    .description("manage a running server's API keys")
    .addHelpText('after', examplesText([CREATE]))
  const add = (usage: string, description: string, example: string): Command =>
    addServerFlag(addCommand(group, usage, description, [example]))
  const pathOf = (id: string, action: string): string => `/api-keys/${encodeURIComponent(id)}/${action}`

  add('create <name>', 'make a key and print it, once', CREATE)
    .requiredOption('--scope <scope>', `${SCOPES.join(', ')}; may be repeated`, collect)
    .option('--valid-for <seconds>', 'let the key expire', wholeNumber)
    .action(async (name: string, flags: ServerFlags & { scope: string[]; validFor?: number }) => {
      const scopes = flags.scope.flatMap((given) => given.split(','))
      printNewKey(flags, await callApi(flags, '/api-keys', { name, scopes, validForSeconds: flags.validFor }))
    })

  add('list', 'list the keys, without their secrets', 'autonym api-key list').action(async (flags: ServerFlags) => {
    const { keys } = await callApi<{ keys: ApiKeyInfo[] }>(flags, '/api-keys')
    printResult(flags, keys, keys.map(lineOf))
  })

  add('rotate <id>', 'replace the secret of a key', 'autonym api-key rotate 3f9a1c07be52 --overlap 600')
    .option('--overlap <seconds>', 'how long the old secret goes on working (default: 3600)', wholeNumber)
    .action(async (id: string, flags: ServerFlags & { overlap?: number }) => {
      printNewKey(flags, await callApi(flags, pathOf(id, 'rotate'), { overlapSeconds: flags.overlap }))
    })

  add('revoke <id>', 'end a key at once, on every node', 'autonym api-key revoke 3f9a1c07be52').action(
    async (id: string, flags: ServerFlags) => {
      printResult(flags, await callApi(flags, pathOf(id, 'revoke'), {}), ['Revoked'])
    },
  )
}
