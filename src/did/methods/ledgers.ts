import type { DidMethod } from '../method.ts'

/** Where the methods that live on a ledger or a peer-to-peer network are reached. */
export type LedgerOptions = Record<never, never>

export const LEDGER_METHODS: readonly DidMethod[] = []
