import { setTimeout as sleep } from 'node:timers/promises'
import type { Command } from 'commander'
import { readJsonArgument } from '../../core/files.node.ts'
import type { RequestResult } from '../../verifier/verifier.ts'
import { addServerFlag, callApi, type ServerFlags } from '../api-client.ts'
import { addCommand, collect, UsageError } from '../command.ts'
import { note, noteQrCode, printResult } from '../output.ts'

const POLL_MILLISECONDS = 500

interface RequestFlags extends ServerFlags {
  type?: string
  claim?: string[]
  format: string
  query?: string
  trust?: string[]
  wait?: boolean
  qr?: boolean
}

export function addRequestCommand(program: Command): void {
  const command = addCommand(program, 'request', 'have the server ask for a credential; prints its link and QR code', [
    'autonym request --type UniversityDegree --claim degree --wait',
    'autonym request --query query.json --trust did:web:university.example',
  ])
  addServerFlag(command)
    .option('--type <type>', 'the type of the credential')
    .option('--claim <name>', 'a claim to ask for, with dots for nesting; may be repeated', collect)
    .option('--format <format>', 'the format of the credential', 'dc+sd-jwt')
    .option('--query <json|file>', 'a whole DCQL query, instead of --type')
    .option('--trust <issuer>', "accept this issuer instead of the server's own list; may be repeated", collect)
    .option('--wait', 'wait for the answer and print that')
    .option('--qr', 'draw the QR code even outside a terminal')
    .action(request)
}

async function request(flags: RequestFlags): Promise<void> {
  if (!flags.type === !flags.query) throw new UsageError('give either --type or --query')
  const { queryFor } = await import('../../credentials/query/build.ts')
  const { type = '', format, claim: claims } = flags
  const query = flags.query ? await readJsonArgument(flags.query, '--query') : queryFor({ type, format, claims })
  const created = await callApi<{ id: string; uri: string }>(flags, '/requests', {
    dcql_query: query,
    trustedIssuers: flags.trust,
  })
  await noteQrCode(created.uri, flags.qr)
  if (!flags.wait) {
    printResult(flags, created, [created.uri])
    if (!flags.json) note(`Request: ${created.id}`)
    return
  }
  note(created.uri)
  const result = await settled(flags, created.id)
  const { reportLines } = await import('../report.ts')
  const errors = result.errors.map(({ code, message }) => `${code}: ${message}`)
  printResult(flags, result, [
    `Request ${result.status}`,
    ...errors,
    ...result.credentials.flatMap((one) => ['', ...reportLines(one)]),
  ])
  if (result.status !== 'verified') process.exitCode = 1
}

/** Ends at the latest when the request expires. */
async function settled(flags: ServerFlags, id: string): Promise<RequestResult> {
  for (;;) {
    const result = await callApi<RequestResult>(flags, `/requests/${id}`)
    if (result.status !== 'pending') return result
    await sleep(POLL_MILLISECONDS)
  }
}
