import type { DidMethod } from '../method.ts'
import { BTCR2_METHODS } from './btcr2/listing.ts'
import { didJwk } from './jwk/method.ts'
import { didKey } from './key/method.ts'
import { LEDGER_METHODS } from './ledgers.ts'
import { didWeb } from './web/method.ts'

export const BUILT_IN_METHODS: readonly DidMethod[] = [didKey, didJwk, didWeb, ...BTCR2_METHODS, ...LEDGER_METHODS]
