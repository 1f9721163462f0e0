import { isLoopbackUrl } from '../core/fetch/addresses.ts'
import { localAccess } from '../core/fetch/guarded-fetch.ts'
import type { LinkedDataOptions } from '../credentials/formats/data-integrity/options.ts'
import type { Resolvable, ResolveOptions } from '../did/resolution.ts'
import type { Store } from '../storage/store.ts'
import type { Accounts } from './accounts.ts'
import type { Holdings } from './holdings.ts'
import type { Keyring } from './keyring.ts'
import type { PresentationOptions } from './presenting/options.ts'
import type { IssuanceOptions } from './receiving/options.ts'

export interface WalletOptions extends IssuanceOptions, PresentationOptions, ResolveOptions, LinkedDataOptions {
  resolver?: Resolvable
}

/** The parts of an unlocked wallet that its flows work with. */
export interface WalletContext {
  /** The Store, encrypted. */
  vault: Store
  keyring: Keyring
  accounts: Accounts
  holdings: Holdings
  options: WalletOptions
}

/** A user who hands the wallet a loopback link means it. Only the link's own URL counts, never one fetched through it. */
export function optionsForLink(options: WalletOptions, url: string | undefined): WalletOptions {
  return url && !localAccess(options) && options.allowLocal === undefined && isLoopbackUrl(url)
    ? { ...options, allowLocal: 'loopback' }
    : options
}
