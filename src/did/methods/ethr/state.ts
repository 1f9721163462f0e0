import { bytesToHex } from '@noble/hashes/utils.js'
import { addr, ethHex } from 'micro-eth-signer'
import { textOf } from './attributes.ts'
import type { EthrChange } from './change.ts'
import { type EthrIdentifier, ZERO_ADDRESS } from './identifier.ts'
import type { RegistryEvent } from './registry.ts'

/** A delegate or attribute that is in force, described as the change that would revoke it. */
export type Entry = { fragment: string } & Extract<EthrChange, { action: 'revokeDelegate' | 'revokeAttribute' }>

export interface EthrState {
  owner: string
  entries: Entry[]
}

export function isDeactivation(event: RegistryEvent): boolean {
  return 'owner' in event && event.owner === ZERO_ADDRESS
}

/** Replays events, oldest first. An entry is kept if its last `validTo` is at least `validAt`. */
export function replay({ address }: EthrIdentifier, events: RegistryEvent[], validAt: number): EthrState {
  let owner = address
  const entries = new Map<string, Entry>()
  // Revocations count too, so that an id never changes or returns.
  const counts = { delegate: 0, service: 0 }
  const record = (key: string, validTo: bigint, entry: Entry): void => {
    if (validTo >= validAt) entries.set(key, entry)
    else entries.delete(key)
  }
  for (const event of events) {
    // The contract would let the identity act again, but the method makes deactivation final.
    if (isDeactivation(event)) return { owner: ZERO_ADDRESS, entries: [] }
    if ('owner' in event) {
      owner = addr.addChecksum(event.owner)
    } else if ('delegate' in event) {
      const delegateType = nameOf(event.delegateType)
      if (delegateType === undefined) continue
      const [delegate, fragment] = [addr.addChecksum(event.delegate), `delegate-${++counts.delegate}`]
      record(delegate + delegateType, event.validTo, { action: 'revokeDelegate', fragment, delegateType, delegate })
    } else {
      const name = nameOf(event.name) ?? ''
      const section = name.startsWith('did/pub/') ? 'delegate' : name.startsWith('did/svc/') && 'service'
      if (!section) continue
      const [value, fragment] = [ethHex.encode(event.value), `${section}-${++counts[section]}`]
      record(bytesToHex(event.name) + value, event.validTo, { action: 'revokeAttribute', fragment, name, value })
    }
  }
  return { owner, entries: [...entries.values()] }
}

/** Other applications share the registry, and their names need not be text. */
function nameOf(word: Uint8Array): string | undefined {
  return textOf(word)?.replace(/\0+$/, '')
}
