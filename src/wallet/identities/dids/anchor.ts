import type { JsonObject } from '../../../core/json.ts'
import { absoluteId, type DidDocument, type Service } from '../../../did/document.ts'
import { methodsFor } from '../../../did/listed-methods.ts'
import type { DidChanges, DidRecord } from '../../../did/method.ts'
import type { ResolveOptions } from '../../../did/resolution.ts'
import { publicKeyToMultikey } from '../../../keys/multikey.ts'
import { PUBLIC_FILES_SERVICE } from '../../../protocols/app-login/tokens.ts'
import { type DeviceKey, deviceIdOf } from '../../../protocols/relay/roster.ts'
import type { DeviceKeys } from '../keys/device.ts'
import type { RecoveryKeys } from '../keys/recovery.ts'

export interface AnchorContext {
  recovery: RecoveryKeys
  server?: string
  options: ResolveOptions
}

export interface AnchorChange {
  add: DeviceKey[]
  /** The ids of verification methods. */
  remove: string[]
  /** Keeps the record on this device before anything is published. */
  save(record: DidRecord): Promise<void>
}

/** How the recovery key makes a DID of one method, and changes which devices it lists. */
export interface Anchor {
  create(context: AnchorContext, device: DeviceKeys, network?: string): Promise<DidRecord>
  /** The DID as it stands. `kept` is its last record, for a method that cannot be read back from the network. */
  load(context: AnchorContext, kept?: JsonObject): Promise<DidRecord>
  change(context: AnchorContext, record: DidRecord, change: AnchorChange): Promise<DidRecord>
  /** The verification methods that are the recovery key's, and no device's. */
  readonly ownKeys?: readonly string[]
}

export function servicesOf({ server, recovery }: AnchorContext): Service[] {
  if (server === undefined) return []
  return [{ id: '#relay', type: PUBLIC_FILES_SERVICE, serviceEndpoint: `${server}/relay/${recovery.mailbox}` }]
}

/** A device may sign and log in. */
export function listingOf(publicJwk: DeviceKey): Required<Omit<NonNullable<DidChanges['addKeys']>[number], 'keyId'>> {
  const id = `#device-${deviceIdOf({ signingKey: publicJwk })}`
  return { id, publicJwk, relationships: ['authentication', 'assertionMethod'] }
}

export function changesOf({ add, remove }: AnchorChange): DidChanges | undefined {
  return add.length + remove.length > 0 ? { addKeys: add.map(listingOf), removeKeys: remove } : undefined
}

/** The id under which a document lists a key. */
export function kidOf(document: DidDocument, key: DeviceKey): string | undefined {
  const multikey = publicKeyToMultikey(key)
  const method = methodsFor(document, 'authentication').find(
    ({ publicKeyMultibase }) => publicKeyMultibase === multikey,
  )
  return method && absoluteId(document.id, method.id)
}
