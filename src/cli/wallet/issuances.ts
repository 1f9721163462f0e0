import { AutonymError, type Problem } from '../../core/errors.ts'
import type { HeldCredential } from '../../wallet/holdings.ts'
import type { PendingCredential } from '../../wallet/receiving/issuances.ts'
import { note, printResult } from '../output.ts'
import type { ResolveFlags } from '../resolve-flags.ts'
import { credentialLines } from './credentials.ts'
import { withWallet } from './open.ts'

// The commands that go on with an issuance.

const nameOf = ({ id, display, configurationId, issuer }: PendingCredential): string =>
  `${id}  ${display?.name ?? configurationId} from ${issuer.url}`

export function pending(flags: ResolveFlags & { abandon?: string }): Promise<void> {
  return withWallet(flags, async ({ issuances }) => {
    if (flags.abandon) await issuances.abandon(flags.abandon)
    const waiting = await issuances.pending()
    printResult(flags, waiting, waiting.map(nameOf))
    if (waiting.length === 0 && !flags.json) note('No credential is pending.')
  })
}

/** One issuer's refusal does not keep the wallet from asking the others. */
export function collect(flags: ResolveFlags): Promise<void> {
  return withWallet(flags, async ({ issuances }) => {
    const received: HeldCredential[] = []
    const errors: (Problem & { id: string })[] = []
    for (const one of await issuances.pending()) {
      try {
        const copies = await issuances.collect(one.id)
        if (copies.length === 0) note(`${nameOf(one)}: not decided yet`)
        received.push(...copies)
      } catch (error) {
        if (!(error instanceof AutonymError)) throw error
        note(`${nameOf(one)}: ${error.message}`)
        errors.push({ id: one.id, ...error.toJSON() })
      }
    }
    printResult(flags, { received, pending: await issuances.pending(), errors }, received.flatMap(credentialLines))
    if (errors.length > 0) process.exitCode = 1
  })
}

export function refresh(id: string, flags: ResolveFlags): Promise<void> {
  return withWallet(flags, async ({ issuances }) => {
    const received = await issuances.refresh(id)
    printResult(flags, received, received.flatMap(credentialLines))
  })
}
