import type { Command } from 'commander'
import { readJsonArgument } from '../../core/files.node.ts'
import type { CreatedOffer } from '../../issuer/issuer.ts'
import type { OfferInfo } from '../../issuer/offers.ts'
import { addServerFlag, callApi, type ServerFlags } from '../api-client.ts'
import { addCommand } from '../command.ts'
import { note, noteQrCode, printResult } from '../output.ts'

interface OfferFlags extends ServerFlags {
  type: string
  claims: string
  format?: string
  txCode?: boolean
  qr?: boolean
}

export function addOfferCommands(program: Command): void {
  const offer = addCommand(program, 'offer', 'have the server offer a credential; prints its link and QR code', [
    `autonym offer --type UniversityDegree --claims '{"name":"Ada","degree":"Mathematics"}' --tx-code`,
  ])
  addServerFlag(offer)
    .requiredOption('--type <type>', 'a credential type of the server')
    .requiredOption('--claims <json|file>', 'the claims: a JSON object, its file, or "-" for standard input')
    .option('--format <format>', 'the format (default: dc+sd-jwt)')
    .option('--tx-code', 'protect the offer with a six-digit code')
    .option('--qr', 'draw the QR code even outside a terminal')
    .action(async (flags: OfferFlags) => {
      const { type, format, txCode } = flags
      const claims = await readJsonArgument(flags.claims, '--claims')
      const created = await callApi<CreatedOffer>(flags, '/offers', { type, format, claims, txCode })
      await noteQrCode(created.uri, flags.qr)
      printResult(flags, created, [created.uri])
      if (!flags.json) note(`Offer: ${created.id}`, ...(created.txCode ? [`Code:  ${created.txCode}`] : []))
    })

  const revoke = addCommand(program, 'revoke <offer>', 'have the server revoke what it issued under an offer', [
    'autonym revoke 0mjd3k2x1QzW4vHn0a8sT7bYcLr5Eg',
  ])
  addServerFlag(revoke).action(async (id: string, flags: ServerFlags) => {
    printResult(flags, await callApi<OfferInfo>(flags, `/offers/${encodeURIComponent(id)}/revoke`, {}), ['Revoked'])
  })
}
