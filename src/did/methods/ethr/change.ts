import { numberToBytesBE } from '@noble/curves/utils.js'
import { keccak_256 } from '@noble/hashes/sha3.js'
import { concatBytes } from '@noble/hashes/utils.js'
import { addr, ethHex } from 'micro-eth-signer'
import { z } from 'zod'
import { toBytes } from '../../../core/bytes.ts'
import { parseWith } from '../../../core/schema.ts'
import { ethereumAddress } from '../ledger-settings.ts'

/**
 * One call of the ERC-1056 registry. A `value` that starts with 0x is hex, and any other is text.
 * The default of `validitySeconds` is a hundred years.
 */
export type EthrChange =
  | { action: 'changeOwner'; newOwner: string }
  | { action: 'addDelegate'; delegateType: string; delegate: string; validitySeconds?: number }
  | { action: 'revokeDelegate'; delegateType: string; delegate: string }
  | { action: 'setAttribute'; name: string; value: string; validitySeconds?: number }
  | { action: 'revokeAttribute'; name: string; value: string }

export type Arguments = Record<string, string | bigint | Uint8Array>

const HUNDRED_YEARS = 100 * 365 * 24 * 3600

const address = ethereumAddress.refine((text) => addr.isValid(text), 'expected an address with a correct checksum')
const word = z
  .string()
  .transform(toBytes)
  .refine((bytes) => bytes.length <= 32, 'expected at most 32 bytes')
  .transform((bytes) => concatBytes(bytes, new Uint8Array(32 - bytes.length)))
const value = z
  .string()
  .refine(
    (text) => !text.startsWith('0x') || /^0x([0-9a-fA-F]{2})*$/.test(text),
    'expected whole bytes of hex after 0x',
  )
  .transform((text) => (text.startsWith('0x') ? ethHex.decode(text) : toBytes(text)))
const validitySeconds = z.int().positive().default(HUNDRED_YEARS).transform(BigInt)

const changeSchema = z.discriminatedUnion('action', [
  z.strictObject({ action: z.literal('changeOwner'), newOwner: address }),
  z.strictObject({ action: z.literal('addDelegate'), delegateType: word, delegate: address, validitySeconds }),
  z.strictObject({ action: z.literal('revokeDelegate'), delegateType: word, delegate: address }),
  z.strictObject({ action: z.literal('setAttribute'), name: word, value, validitySeconds }),
  z.strictObject({ action: z.literal('revokeAttribute'), name: word, value }),
])

/** Checks a change and gives its arguments as the contract takes them, in its order. */
export function argumentsOf(change: EthrChange): Arguments {
  const { action: _, ...given } = parseWith(changeSchema, change, 'the change', 'INVALID_ARGUMENT')
  return given
}

/** What the owner signs for a meta-transaction: EIP-191 version 0, over the tightly packed call. */
export function digestOf(change: EthrChange, registry: string, identity: string, nonce: bigint): Uint8Array {
  const values = Object.values(argumentsOf(change))
  const parts = ['0x1900', registry, nonce, identity, toBytes(change.action), ...values].map((part) => {
    if (typeof part === 'bigint') return numberToBytesBE(part, 32)
    return typeof part === 'string' ? ethHex.decode(part) : part
  })
  return keccak_256(concatBytes(...parts))
}
