import type { DidRecord, WriteDidOptions } from '../../method.ts'
import { throughResolver, type WithResolver } from '../../through-resolver.ts'
import type { EthrChange } from './change.ts'
import { type EthrKeyOptions, relayChange, type SignedEthrChange, sendChange, signChange } from './send.ts'
import type { EthrReceipt } from './transaction.ts'
import { changeOwner } from './write.ts'

export type { EthrNetwork, EthrSettings } from '../ledgers.ts'
export { ethereumAddressOf } from './identifier.ts'
export type { EthrChange, EthrKeyOptions, EthrReceipt, SignedEthrChange }

/**
 * Makes one change as the owner and waits until it is mined. The network's `payerKeyId` pays, or else the owner.
 *
 * @example
 * await sendEthrChange(did, { action: 'addDelegate', delegateType: 'veriKey', delegate }, { ethr, keyStore, keyId })
 */
export function sendEthrChange(
  did: string,
  change: EthrChange,
  options: EthrKeyOptions & WithResolver,
): Promise<EthrReceipt> {
  return throughResolver(did, options, (settings) => sendChange(did, change, settings))
}

/**
 * Signs a change for someone else to send and pay for. The signature holds the owner's current nonce,
 * so relay each change before signing the next.
 */
export function signEthrChange(
  did: string,
  change: EthrChange,
  options: EthrKeyOptions & WithResolver,
): Promise<SignedEthrChange> {
  return throughResolver(did, options, (settings) => signChange(did, change, settings))
}

/** Sends a change that its owner signed, and pays for it. One that the registry would refuse costs nothing. */
export function relayEthrChange(
  signed: SignedEthrChange,
  options: EthrKeyOptions & WithResolver,
): Promise<EthrReceipt> {
  return throughResolver(signed?.did, options, (settings) => relayChange(signed, settings))
}

/**
 * Hands a did:ethr to another secp256k1 key in the KeyStore and gives the new record. The old owner can do nothing more.
 *
 * @example
 * const next = await changeEthrOwner(record, (await keyStore.generate('ES256K')).id, { ethr, keyStore })
 */
export function changeEthrOwner(
  record: DidRecord,
  keyId: string,
  options: WriteDidOptions & WithResolver,
): Promise<DidRecord> {
  return throughResolver(record.did, options, (settings) => changeOwner(record, keyId, settings))
}
