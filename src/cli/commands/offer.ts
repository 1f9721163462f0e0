import { type Command, Option } from 'commander'
import { readJsonArgument } from '../../core/user-json.node.ts'
import type { DeferredRequest } from '../../issuer/deferrals.ts'
import type { OfferInfo } from '../../issuer/offers.ts'
import type { CreatedOffer } from '../../issuer/options.ts'
import type { Page } from '../../issuer/paging.ts'
import { encodeParameters } from '../../protocols/parameters.ts'
import { addServerFlag, callApi, type ServerFlags } from '../api-client.ts'
import { claimLines, indent } from '../claim-lines.ts'
import { addCommand, UsageError, wholeNumber } from '../command.ts'
import { note, noteQrCode, printResult } from '../output.ts'

const ID = 'zdgmwfx2yQzW4vHn0a8sT7bYcLr5Eg'
const CLAIMS_FLAG = '--claims <json|file>'

interface OfferFlags extends ServerFlags {
  type: string
  claims?: string
  format?: string
  txCode?: boolean
  signIn?: boolean
  subject?: string
  byReference?: boolean
  deferred?: boolean
  draft?: string
  reference?: string
  qr?: boolean
}

interface ListFlags extends ServerFlags {
  type?: string
  status?: string
  search?: string
  limit?: number
  after?: string
}

const claimsOf = ({ claims }: { claims?: string }) =>
  claims === undefined ? undefined : readJsonArgument(claims, '--claims')

export function addOfferCommands(program: Command): void {
  const add = (usage: string, description: string, ...examples: string[]): Command =>
    addServerFlag(
      addCommand(
        program,
        usage,
        description,
        examples.map((example) => `autonym ${example}`),
      ),
    )

  add(
    'offer',
    'have the server offer a credential; prints its link and QR code',
    `offer --type UniversityDegree --claims '{"name":"Ada","degree":"Mathematics"}' --tx-code`,
    'offer --type UniversityDegree --sign-in --by-reference',
  )
    .requiredOption('--type <type>', 'a credential type of the server')
    .option(CLAIMS_FLAG, 'the claims: a JSON object, its file, or "-" for standard input')
    .option('--format <format>', 'dc+sd-jwt (default), jwt_vc_json, ldp_vc or mso_mdoc')
    .option('--tx-code', 'protect the offer with a six-digit code')
    .option('--sign-in', 'have the holder sign in: the authorization code flow')
    .option('--subject <id>', 'who has to sign in')
    .option('--by-reference', 'put a URL in the link instead of the offer')
    .option('--deferred', 'hold the credential back until it is approved')
    .addOption(new Option('--draft <number>', 'for a wallet of a draft of OpenID4VCI').choices(['13', '15', '17']))
    .option('--reference <text>', 'your own label, to find the offer by')
    .option('--qr', 'draw the QR code even outside a terminal')
    .action(offer)

  addPageFlags(
    add('offers', "list and search the server's offers, newest first", 'offers --status issued --search 2026-041'),
  )
    .option('--type <type>', 'only those of this type')
    .option('--search <text>', 'part of the id, the reference or the subject')
    .action((flags: ListFlags) =>
      printPage<OfferInfo>(flags, '/offers', ({ id, status, createdAt, type, reference, subject }) => [
        [id, createdAt, status, type, reference, subject].filter(Boolean).join('  '),
      ]),
    )
  add('revoke <offer>', 'have the server revoke what it issued under an offer', `revoke ${ID}`).action(
    async (id: string, flags: ServerFlags) => {
      printResult(flags, await callApi<OfferInfo>(flags, `/offers/${encodeURIComponent(id)}/revoke`, {}), ['Revoked'])
    },
  )

  addPageFlags(add('deferred', 'list the requests that the server has deferred', 'deferred --status pending')).action(
    (flags: ListFlags) =>
      printPage<DeferredRequest>(flags, '/deferred', ({ id, requestedAt, status, type, subject, claims = {} }) => [
        [id, requestedAt, status, type, subject].filter(Boolean).join('  '),
        ...indent(claimLines(claims)),
      ]),
  )
  add('approve <offer>', 'approve a deferred request', `approve ${ID}`)
    .option(CLAIMS_FLAG, 'claims that replace those of the request')
    .action(async (id: string, flags: ServerFlags & { claims?: string }) => {
      const body = { claims: await claimsOf(flags) }
      printResult(flags, await callApi(flags, `/deferred/${encodeURIComponent(id)}/approve`, body), ['Approved'])
    })
  add('reject <offer>', 'reject a deferred request', `reject ${ID} --reason 'The fee is unpaid'`)
    .requiredOption('--reason <text>', 'what the holder is told')
    .action(async (id: string, flags: ServerFlags & { reason: string }) => {
      const body = { reason: flags.reason }
      printResult(flags, await callApi(flags, `/deferred/${encodeURIComponent(id)}/reject`, body), ['Rejected'])
    })
}

async function offer(flags: OfferFlags): Promise<void> {
  const { type, format, txCode, subject, byReference, deferred, reference, signIn, draft } = flags
  if (flags.claims === undefined && !signIn)
    throw new UsageError('give --claims, or --sign-in for the server to look them up')
  const how = {
    flow: signIn && 'authorization_code',
    version: draft && `draft-${draft}`,
    txCode,
    byReference,
    deferred,
  }
  const created = await callApi<CreatedOffer>(flags, '/offers', {
    type,
    format,
    claims: await claimsOf(flags),
    subject,
    reference,
    ...how,
  })
  await noteQrCode(created.uri, flags.qr)
  printResult(flags, created, [created.uri])
  if (!flags.json) note(`Offer: ${created.id}`, ...(created.txCode ? [`Code:  ${created.txCode}`] : []))
}

function addPageFlags(command: Command): Command {
  return command
    .option('--status <status>', 'only those with this status')
    .option('--limit <number>', 'at most so many (default: 50)', wholeNumber)
    .option('--after <id>', 'go on after this one')
}

async function printPage<T>(flags: ListFlags, path: string, linesOf: (item: T) => string[]): Promise<void> {
  const { type, status, search, limit, after } = flags
  const page = await callApi<Page<T>>(flags, `${path}?${encodeParameters({ type, status, search, limit, after })}`)
  printResult(flags, page, page.items.flatMap(linesOf))
  if (!flags.json && (page.next || page.items.length === 0))
    note(page.next ? `For more, add --after ${page.next}` : 'There are none.')
}
