import { setTimeout as sleep } from 'node:timers/promises'
import type { Command } from 'commander'
import type { JsonObject } from '../../core/json.ts'
import { readJsonArgument } from '../../core/user-json.node.ts'
import type { RequestResult } from '../../verifier/verifier.ts'
import { addServerFlag, callApi, type ServerFlags } from '../api-client.ts'
import { claimLines } from '../claim-lines.ts'
import { addCommand, collect, UsageError } from '../command.ts'
import { note, noteQrCode, printResult } from '../output.ts'
import { problemLine, reportLines } from '../report.ts'

const POLL_MILLISECONDS = 500

interface RequestFlags extends ServerFlags {
  type?: string
  claim?: string[]
  format: string
  query?: string
  trust?: string[]
  exchange?: boolean
  signIn?: boolean
  encrypt?: boolean
  clientIdPrefix?: string
  options?: string
  wait?: boolean
  qr?: boolean
}

export function addRequestCommand(program: Command): void {
  const command = addCommand(program, 'request', 'have the server ask for a credential; prints its link and QR code', [
    'autonym request --type UniversityDegree --claim degree --wait',
    'autonym request --query query.json --trust did:web:university.example',
    'autonym request --sign-in --wait',
  ])
  addServerFlag(command)
    .option('--type <type>', 'the type of the credential')
    .option('--claim <name>', 'a claim to ask for, with dots for nesting; may be repeated', collect)
    .option('--format <format>', 'the format of the credential', 'dc+sd-jwt')
    .option('--query <json|file>', 'a whole DCQL query or presentation definition, instead of --type')
    .option('--exchange', 'ask for --type with Presentation Exchange, for wallets of draft 24')
    .option('--sign-in', 'ask for a self-issued ID token, alone or beside the credential')
    .option('--encrypt', 'have the answer encrypted (direct_post.jwt)')
    .option('--client-id-prefix <prefix>', 'how the wallet learns who asks, such as x509_hash or redirect_uri')
    .option('--options <json|file>', 'any other members of POST /api/requests')
    .option('--trust <issuer>', "accept this issuer instead of the server's own list; may be repeated", collect)
    .option('--wait', 'wait for the answer and print that')
    .option('--qr', 'draw the QR code even outside a terminal')
    .action(request)
}

async function request(flags: RequestFlags): Promise<void> {
  const more = flags.options === undefined ? {} : await readJsonArgument(flags.options, '--options')
  if (String(more.responseMode).startsWith('dc_api'))
    throw new UsageError('dc_api gives no link; call the API from a page')
  const created = await callApi<{ id: string; uri: string }>(flags, '/requests', {
    ...(await queryOf(flags)),
    trustedIssuers: flags.trust,
    idToken: flags.signIn ? {} : undefined,
    responseMode: flags.encrypt ? 'direct_post.jwt' : undefined,
    clientIdPrefix: flags.clientIdPrefix,
    ...more,
  })
  await noteQrCode(created.uri, flags.qr)
  if (!flags.wait) {
    printResult(flags, created, [created.uri])
    if (!flags.json) note(`Request: ${created.id}`)
    return
  }
  note(created.uri)
  const result = await settled(flags, created.id)
  printResult(flags, result, [
    `Request ${result.status}`,
    ...result.errors.map(problemLine),
    ...(result.subject ? [`Subject: ${result.subject}`] : []),
    ...claimLines(result.idToken?.selfAttested).map((line) => `Self-attested ${line}`),
    ...result.credentials.flatMap((one) => ['', ...reportLines(one)]),
  ])
  if (result.status !== 'verified') process.exitCode = 1
}

async function queryOf({ type, query, signIn, exchange, format, claim: claims }: RequestFlags): Promise<object> {
  if (type ? query : !query && !signIn) throw new UsageError('give either --type or --query, or --sign-in')
  if (!type && (claims || exchange)) throw new UsageError('--claim and --exchange go with --type')
  if (query) return underItsName(await readJsonArgument(query, '--query'))
  if (!type) return {}
  const { definitionFor, queryFor } = await import('../../verifier/index.ts')
  const wanted = { type, format, claims }
  return exchange ? { presentation_definition: definitionFor(wanted) } : { dcql_query: queryFor(wanted) }
}

/** A query that was copied from a request or from a specification has its name around it already. */
function underItsName(given: JsonObject): object {
  if (given.input_descriptors) return { presentation_definition: given }
  const { credentials, dcql_query, presentation_definition } = given
  const isNamed = !credentials && (dcql_query ?? presentation_definition)
  return isNamed ? { dcql_query, presentation_definition } : { dcql_query: given }
}

/** Ends at the latest when the request expires. */
async function settled(flags: ServerFlags, id: string): Promise<RequestResult> {
  for (;;) {
    const result = await callApi<RequestResult>(flags, `/requests/${id}`)
    if (result.status !== 'pending') return result
    await sleep(POLL_MILLISECONDS)
  }
}
