import { encodeBase64url } from '../../core/bytes.ts'
import { nameOf, readUserFile } from '../../core/files.node.ts'
import { decodeTextFile, looksBinary } from '../../core/text.ts'
import type { HeldCredential } from '../../wallet/holdings.ts'
import { claimLines, indent, subjectClaims } from '../claim-lines.ts'
import { note, printResult } from '../output.ts'
import { ask, canPrompt } from '../prompt.ts'
import type { ResolveFlags } from '../resolve-flags.ts'
import { linkOf } from './link.ts'
import { withWallet } from './open.ts'
import { takeOffer } from './take-offer.ts'

// The commands that take credentials in and keep them.

export const titleOf = ({ display, types }: HeldCredential): string => display?.name ?? types.at(-1) ?? 'Credential'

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

export function list(flags: ResolveFlags & { type?: string }): Promise<void> {
  return withWallet(flags, async (wallet) => {
    const held = await wallet.credentials({ type: flags.type })
    printResult(flags, held, held.flatMap(credentialLines))
    if (held.length === 0 && !flags.json) note('The wallet holds no such credential yet.')
  })
}

export async function add(file: string, flags: ResolveFlags): Promise<void> {
  const bytes = await readUserFile(file)
  const text = looksBinary(bytes) ? encodeBase64url(bytes) : decodeTextFile(bytes, nameOf(file)).trim()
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
