import type { Command } from 'commander'
import type { ResolveOptions } from '../did/resolution.ts'
import { type CommonOptions, networkOf } from './command.ts'

export interface ResolveFlags extends CommonOptions {
  esplora?: string
}

/** The flags of every command that may have to resolve a DID. */
export function addResolveFlags(command: Command): Command {
  return command.option('--esplora <url>', 'an Esplora server, for did:btcr2')
}

export async function resolveOptionsOf(flags: ResolveFlags): Promise<ResolveOptions> {
  return { ...networkOf(flags), esplora: flags.esplora }
}
