import { numberToBytesBE } from '@noble/curves/utils.js'
import { concatBytes } from '@noble/hashes/utils.js'
import { ethHex } from 'micro-eth-signer'
import { z } from 'zod'
import { AutonymError, quote } from '../../../core/errors.ts'
import { parseWith } from '../../../core/schema.ts'
import type { KeyStore } from '../../../keys/key-store.ts'
import type { ResolveOptions } from '../../resolution.ts'
import { type Account, accountOf } from './account.ts'
import type { Chain } from './chain.ts'
import { argumentsOf, digestOf, type EthrChange } from './change.ts'
import { type EthrIdentifier, parseDidEthr } from './identifier.ts'
import { openChain } from './networks.ts'
import { encodeCall, ownerOf, readRegistry } from './registry.ts'
import { type EthrReceipt, transact } from './transaction.ts'

export interface EthrKeyOptions extends ResolveOptions {
  keyStore: KeyStore
  /** The secp256k1 key that acts: the owner of the DID or, for `relayEthrChange`, the payer. */
  keyId: string
}

/** A meta-transaction, as plain JSON. Anyone who holds it can have it carried out, once. */
export interface SignedEthrChange {
  did: string
  change: EthrChange
  /** r, s and v, in hex. */
  signature: string
}

const signedChange = z.object({
  did: z.string(),
  signature: z.string().regex(/^0x[0-9a-fA-F]{128}1[bcBC]$/, 'expected 65 bytes in hex, ending in 1b or 1c'),
})

export async function sendChange(did: string, change: EthrChange, options: EthrKeyOptions): Promise<EthrReceipt> {
  const given = argumentsOf(change)
  const { identifier, chain, account } = await connectOwner(did, options)
  const { payerKeyId } = chain.network
  if (payerKeyId === undefined) {
    return transact(chain, account, encodeCall(change.action, { identity: identifier.address, ...given }))
  }
  return relayChange(await signChange(did, change, options), { ...options, keyId: payerKeyId })
}

export async function signChange(did: string, change: EthrChange, options: EthrKeyOptions): Promise<SignedEthrChange> {
  argumentsOf(change)
  const { identifier, chain, account } = await connectOwner(did, options)
  const { registry, legacyNonce } = chain.network
  const counted = legacyNonce && change.action.endsWith('Attribute') ? identifier.address : account.address
  const nonce = await readRegistry(chain, 'nonce', counted)
  const { r, s, yParity } = await account.sign(digestOf(change, registry, identifier.address, nonce))
  const signature = concatBytes(numberToBytesBE(r, 32), numberToBytesBE(s, 32), Uint8Array.of(27 + yParity))
  return { did, change, signature: ethHex.encode(signature) }
}

export async function relayChange(signed: SignedEthrChange, options: EthrKeyOptions): Promise<EthrReceipt> {
  const { did, signature } = parseWith(signedChange, signed, 'the signed change')
  const bytes = ethHex.decode(signature)
  const [r, s, v] = [bytes.subarray(0, 32), bytes.subarray(32, 64), BigInt(`0x${signature.slice(-2)}`)]
  const given = argumentsOf(signed.change)
  const { identifier, chain, account } = await connect(did, options)
  const call = encodeCall(`${signed.change.action}Signed`, { identity: identifier.address, v, r, s, ...given })
  return transact(chain, account, call)
}

interface Connection {
  identifier: EthrIdentifier
  chain: Chain
  account: Account
}

async function connect(did: string, options: EthrKeyOptions): Promise<Connection> {
  const identifier = parseDidEthr(did)
  const chain = openChain(identifier.network, options)
  const account = await accountOf(options.keyStore, options.keyId)
  // Without a contract at the address, a transaction would succeed and change nothing.
  await Promise.all([chain.checkChainId(), readRegistry(chain, 'changed', identifier.address)])
  return { identifier, chain, account }
}

async function connectOwner(did: string, options: EthrKeyOptions): Promise<Connection> {
  const connection = await connect(did, options)
  const owner = await ownerOf(connection.chain, connection.identifier.address)
  if (owner === connection.account.address) return connection
  throw new AutonymError('KEY_NOT_AUTHORIZED', `${quote(did)} is owned by ${owner}, not ${connection.account.address}`)
}
