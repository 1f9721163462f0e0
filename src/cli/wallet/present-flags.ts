import type { Command } from 'commander'
import { collect } from '../command.ts'
import type { ResolveFlags } from '../resolve-flags.ts'

export interface PresentFlags extends ResolveFlags {
  yes?: boolean
  account?: string
  verifierAnchor?: string[]
  attester?: string[]
  transactionType?: string[]
  claims?: string
  pairwise: boolean
  haip?: boolean
}

export function addPresentFlags(command: Command): Command {
  return command
    .option('--verifier-anchor <file>', 'accept verifiers certified under this root; may be repeated', collect)
    .option('--attester <did>', 'accept verifiers attested by this DID; may be repeated', collect)
    .option('--transaction-type <type>', 'show and approve transaction data of this type; may be repeated', collect)
    .option('--claims <json|file>', 'what you say of yourself when signing in; only what is asked for is sent')
    .option('--no-pairwise', "sign in with the account's own DID, the same at every site")
    .option('--haip', 'refuse a request that does not meet HAIP 1.0')
}
