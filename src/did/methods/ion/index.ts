import type { DidChanges, DidRecord, WriteDidOptions } from '../../method.ts'
import type { ResolveOptions } from '../../resolution.ts'
import { throughResolver, type WithResolver } from '../../through-resolver.ts'
import { anchorDidIon } from './create.ts'
import { recoverDidIon } from './write.ts'

export type { IonSettings } from '../ledgers.ts'

/**
 * Sends the create operation that a long-form DID carries to the configured node, and gives the short form.
 * That resolves once the node has anchored the operation.
 */
export function anchorIonDid(longFormDid: string, options: ResolveOptions & WithResolver): Promise<string> {
  return throughResolver(longFormDid, options, (settings) => anchorDidIon(longFormDid, settings))
}

/**
 * Uses the recovery key to replace the whole document, the update key and the recovery key itself.
 * It works when the update key is lost or stolen, and gives the new record.
 *
 * @example
 * const next = await recoverIonDid(record, { addKeys: [{ keyId, relationships: ['assertionMethod'] }] }, options)
 */
export function recoverIonDid(
  record: DidRecord,
  content: Pick<DidChanges, 'addKeys' | 'addServices'>,
  options: WriteDidOptions & WithResolver,
): Promise<DidRecord> {
  return throughResolver(record.did, options, (settings) => recoverDidIon(record, content, settings))
}
