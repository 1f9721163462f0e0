import { type Command, InvalidArgumentError } from 'commander'
import { wholeNumber } from '../command.ts'

export interface Btcr2Flags {
  beacon?: string
  feeRate?: number
  maxFee?: number
  psbt?: boolean
  patch?: string
  signedPsbt?: string
  yes?: boolean
}

export function addSpendingFlags(command: Command): Command {
  return command
    .option('--beacon <id>', 'did:btcr2: the beacon to announce through (default: the first that is funded)')
    .option('--fee-rate <sat/vB>', 'did:btcr2: the fee rate (default: the estimate for six blocks)', positiveNumber)
    .option('--max-fee <satoshis>', 'did:btcr2: the highest fee to pay (default: 25000)', wholeNumber)
    .option('--psbt', 'did:btcr2: print a PSBT for an outside signer, and broadcast nothing')
    .option('-y, --yes', 'do not ask before spending on mainnet or deactivating')
}

function positiveNumber(value: string): number {
  if (/^\d{1,9}(\.\d+)?$/.test(value) && Number(value) > 0) return Number(value)
  throw new InvalidArgumentError('Expected a positive number.')
}
