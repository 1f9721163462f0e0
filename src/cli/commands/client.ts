import type { Command } from 'commander'
import type { ClientCredentials, ListedClient } from '../../server/oidc/client-metadata.ts'
import { addServerFlag, callApi, type ServerFlags } from '../api-client.ts'
import { addCommand, collect } from '../command.ts'
import { note, printResult } from '../output.ts'

interface AddFlags extends ServerFlags {
  redirectUri: string[]
  logoutUri?: string[]
  logo?: string
  scope?: string[]
  public?: boolean
}

const EXAMPLE_ID = '5f0c9a17be52d8443f9c0a17be52d844'

export function addClientCommands(program: Command): void {
  const group = program.command('client').description('manage the sites that sign people in through a running server')
  const command = (usage: string, description: string, example: string): Command =>
    addServerFlag(addCommand(group, usage, description, [`autonym client ${example}`]))

  command('add <name>', 'register a site', 'add "Book club" --redirect-uri https://club.example/callback')
    .requiredOption('--redirect-uri <url>', 'where the browser returns to with the code; may be repeated', collect)
    .option('--logout-uri <url>', 'where it may return to after signing out; may be repeated', collect)
    .option('--logo <url>', 'an https or data: URL of an image')
    .option('--scope <name>', 'a scope that the site may ask for; may be repeated (default: all)', collect)
    .option('--public', 'for an application that cannot keep a secret')
    .action(add)
  command('list', 'list the sites', 'list').action(list)
  command('secret <id>', 'replace the secret of a site', `secret ${EXAMPLE_ID}`).action(async (id, flags) =>
    printCredentials(flags, await callApi(flags, `${pathOf(id)}/secret`, {})),
  )
  command('remove <id>', 'remove a site, and so end its tokens', `remove ${EXAMPLE_ID}`).action(async (id, flags) => {
    await callApi(flags, pathOf(id), undefined, 'DELETE')
    printResult(flags, { client_id: id, removed: true }, [`Removed ${id}`])
  })
}

const pathOf = (id: string): string => `/clients/${encodeURIComponent(id)}`

async function add(name: string, flags: AddFlags): Promise<void> {
  const body = {
    client_name: name,
    redirect_uris: flags.redirectUri,
    post_logout_redirect_uris: flags.logoutUri,
    logo_uri: flags.logo,
    scope: flags.scope?.join(' '),
    token_endpoint_auth_method: flags.public ? 'none' : undefined,
  }
  printCredentials(flags, await callApi(flags, '/clients', body))
}

async function list(flags: ServerFlags): Promise<void> {
  const answer = await callApi<{ clients: ListedClient[] }>(flags, '/clients')
  const lines = answer.clients.flatMap(({ client_id: id, client_name: name, scope = 'every scope', redirect_uris }) => [
    `${id}  ${name}  (${scope})`,
    ...redirect_uris.map((uri) => `  ${uri}`),
  ])
  printResult(flags, answer, lines)
  if (lines.length === 0 && !flags.json) note('There are no clients. Register one with "autonym client add".')
}

function printCredentials(flags: ServerFlags, credentials: ClientCredentials): void {
  const lines = Object.entries(credentials).map(([name, value]) => `${name.padEnd(14)} ${value}`)
  printResult(flags, credentials, lines)
  if (credentials.client_secret && !flags.json) note('The secret is shown only this once.')
}
