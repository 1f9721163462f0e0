import type { Store } from '../../storage/store.ts'
import type { Holding } from '../holdings.ts'
import type { Choice } from './choice.ts'

// OpenID4VP §15.5: verifiers cannot link the copies of a batch, so each is presented in turn.

const TURNS = 'wallet-batch-turns'

/** The holdings with each batch reduced to the copy whose turn it is. */
export async function oneOfEachBatch(vault: Store, holdings: readonly Holding[]): Promise<Holding[]> {
  const due = new Set<string | undefined>()
  for (const batch of new Set(holdings.flatMap(({ held }) => held.batch ?? []))) {
    const ids = holdings.flatMap(({ held }) => (held.batch === batch ? held.id : [])).sort()
    due.add(ids[((await vault.get<number>(TURNS, batch)) ?? 0) % ids.length])
  }
  return holdings.filter(({ held }) => held.batch === undefined || due.has(held.id))
}

export async function passTurns(vault: Store, selection: readonly Choice[]): Promise<void> {
  for (const batch of new Set(selection.flatMap(({ credential }) => credential.batch ?? []))) {
    await vault.update<number>(TURNS, batch, (turn = 0) => turn + 1)
  }
}
