import { AutonymError, quote } from '../../../core/errors.ts'
import type { KeyStore } from '../../../keys/key-store.ts'
import { keyForNewDid } from '../../changes.ts'
import type { CreateDidOptions, DidRecord } from '../../method.ts'
import type { ResolveOptions } from '../../resolution.ts'
import { settingsOf } from '../ledger-settings.ts'
import { planChanges } from './content.ts'
import { commitmentOf } from './hashes.ts'
import { longFormOf, parseDidIon } from './identifier.ts'
import { findNode, openNode, submit } from './node.ts'
import { documentOf } from './patches.ts'
import { createRequest } from './requests.ts'

/** Stands for the DID while its first document, from which it follows, is put together. */
const UNNAMED = 'did:ion:new'

/** A key that signs one operation, and until then is public only as its commitment. */
export async function newOperationKey(keyStore: KeyStore): Promise<{ id: string; commitment: string }> {
  const { id, publicJwk } = await keyStore.generate('ES256K')
  return { id, commitment: commitmentOf(publicJwk) }
}

/** Gives the long form, which works at once. Where a node is configured, it is asked to anchor the DID. */
export async function createDidIon(options: CreateDidOptions): Promise<DidRecord> {
  const { keyStore, services: addServices } = options
  const network = options.network ?? settingsOf('ion', options)?.networks[0]?.name ?? 'mainnet'
  const node = findNode(network, options)
  const key = await keyForNewDid(options, 'ES256K')
  const { content } = await planChanges(
    { id: UNNAMED },
    { addKeys: [{ id: 'key-1', keyId: key.id, relationships: ['authentication', 'assertionMethod'] }], addServices },
    keyStore,
  )
  const [update, recovery] = [await newOperationKey(keyStore), await newOperationKey(keyStore)]
  const request = createRequest(content, {
    updateCommitment: update.commitment,
    recoveryCommitment: recovery.commitment,
  })
  const did = longFormOf(request, network)
  parseDidIon(did)
  const record = {
    did,
    didDocument: documentOf(did, content),
    keys: { [`${did}#key-1`]: key.id },
    state: { keyIds: [key.id, update.id, recovery.id] },
  }
  await options.save?.(record)
  if (node) await submit(node, request)
  return record
}

export async function anchorDidIon(longFormDid: string, options: ResolveOptions): Promise<string> {
  const { create, network, shortForm } = parseDidIon(longFormDid)
  if (!create) throw new AutonymError('INVALID_ARGUMENT', `${quote(longFormDid)} must be in the long form`)
  await submit(openNode(network, options), create)
  return shortForm
}
