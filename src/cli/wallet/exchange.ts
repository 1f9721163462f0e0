import { hasCode } from '../../core/errors.ts'
import { readUserText } from '../../core/files.node.ts'
import type { HeldCredential } from '../../wallet/holdings.ts'
import type { RequestPreview } from '../../wallet/present.ts'
import { claimLines, indent, subjectClaims } from '../claim-lines.ts'
import { note, printResult } from '../output.ts'
import { ask, canPrompt, confirm } from '../prompt.ts'
import type { ResolveFlags } from '../resolve-flags.ts'
import { linkOf } from './link.ts'
import { withWallet } from './open.ts'
import { takeOffer } from './take-offer.ts'

// The commands that take credentials in and give them out.

const titleOf = ({ display, types }: HeldCredential): string => display?.name ?? types.at(-1) ?? 'Credential'

export function credentialLines(held: HeldCredential): string[] {
  const facts = [`type: ${held.types.join(', ')} (${held.format})`, `issuer: ${held.issuer}`]
  if (held.expiresAt) facts.push(`expires: ${held.expiresAt}`)
  return [`${held.id}  ${titleOf(held)}`, ...indent([...facts, ...claimLines(subjectClaims(held.claims))])]
}

export function receive(
  uri: string,
  flags: ResolveFlags & { txCode?: string; account?: string; batch?: number },
): Promise<void> {
  return withWallet(flags, async (wallet) => {
    const offer = await wallet.readOffer(await linkOf(uri))
    const names = offer.credentials.map(({ id, display }) => display?.name ?? id).join(', ')
    note(`${offer.issuer.url} offers: ${names}`)
    const mustAsk = offer.txCode && !flags.txCode && canPrompt()
    if (mustAsk && offer.txCode?.description) note(offer.txCode.description)
    const txCode = mustAsk ? (await ask('Transaction code: ')).trim() : flags.txCode
    const received = await takeOffer(wallet, offer, { txCode, account: flags.account, batch: flags.batch })
    printResult(flags, received, received.flatMap(credentialLines))
  })
}

function consentLines({ verifier, selection }: RequestPreview): string[] {
  const who = [`from: ${verifier.origin}`, `signed by: ${verifier.did ?? 'nobody; the request is not signed'}`]
  if (verifier.name) who.push(`calls itself: ${verifier.name}`)
  const shared = selection.flatMap(({ credential, revealed }) => {
    const claims = claimLines(subjectClaims(revealed))
    return [
      `${titleOf(credential)}, issued by ${credential.issuer}`,
      ...indent(claims.length > 0 ? claims : ['only that you hold it']),
    ]
  })
  return ['Request', ...indent(who), ...(shared.length > 0 ? ['You would share', ...indent(shared)] : [])]
}

export function present(uri: string, flags: ResolveFlags & { yes?: boolean; account?: string }): Promise<void> {
  return withWallet(flags, async (wallet) => {
    const request = await wallet.readRequest(await linkOf(uri), { account: flags.account })
    note(...consentLines(request))
    if (request.missing.length === 0) {
      await confirm('Share this?', flags).catch(async (error: unknown) => {
        // Without a terminal nobody has said no, so the request stays open for a run with --yes.
        if (hasCode(error, 'CANCELLED') && canPrompt()) await wallet.decline(request)
        throw error
      })
    }
    const { redirectUri } = await wallet.present(request)
    const shared = request.selection.map(({ queryId, credential, paths }) => ({
      queryId,
      credential: credential.id,
      paths,
    }))
    const lines = [`Shared with ${request.verifier.origin}`, ...(redirectUri ? [`Continue at ${redirectUri}`] : [])]
    printResult(flags, { verifier: request.verifier, shared, redirectUri }, lines)
  })
}

export function list(flags: ResolveFlags & { type?: string }): Promise<void> {
  return withWallet(flags, async (wallet) => {
    const held = await wallet.credentials({ type: flags.type })
    printResult(flags, held, held.flatMap(credentialLines))
    if (held.length === 0 && !flags.json) note('The wallet holds no such credential yet.')
  })
}

export async function add(file: string, flags: ResolveFlags): Promise<void> {
  const text = (await readUserText(file)).trim()
  await withWallet(flags, async (wallet) => {
    const held = await wallet.storeCredential(text)
    printResult(flags, held, credentialLines(held))
  })
}

export function remove(id: string, flags: ResolveFlags): Promise<void> {
  return withWallet(flags, async (wallet) => {
    await wallet.deleteCredential(id)
    printResult(flags, { deleted: id }, ['Deleted'])
  })
}
