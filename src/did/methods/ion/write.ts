import { z } from 'zod'
import { AutonymError, hasCode } from '../../../core/errors.ts'
import { parseWith } from '../../../core/schema.ts'
import { type KeyInfo, signerFor } from '../../../keys/key-store.ts'
import type { Signer } from '../../../keys/signer.ts'
import type { DidChanges, DidRecord, WriteDidOptions } from '../../method.ts'
import { addedKeyIds, keysStillHeld, referencesIn } from '../held-keys.ts'
import type { Endpoint } from '../ledger-endpoint.ts'
import { planChanges } from './content.ts'
import { newOperationKey } from './create.ts'
import { commitmentOf } from './hashes.ts'
import { type IonIdentifier, parseDidIon } from './identifier.ts'
import { type NodeResolution, openNode, resolveAt, submit } from './node.ts'
import { type Content, deltaSchema, documentOf } from './patches.ts'
import { type CreateRequest, deactivateRequest, recoverRequest, type SignedRequest, updateRequest } from './requests.ts'

/**
 * A node takes a request long before it anchors it, and may lose it. So a record does not say which key is next:
 * it keeps the candidates, and the commitments that the node reports choose among them.
 */
const recordState = z.object({
  keyIds: z.array(z.string()),
  /** The last request sent, and the commitment that it answers. While the node reports that one, it is pending. */
  last: z
    .object({
      commitment: z.string(),
      request: z.object({
        type: z.enum(['update', 'recover', 'deactivate']),
        didSuffix: z.string(),
        revealValue: z.string(),
        delta: deltaSchema.optional(),
        signedData: z.string(),
      }),
    })
    .optional(),
})

interface Operation {
  request: SignedRequest
  newKeyIds: string[]
  /** What the DID holds once the request is anchored. */
  content: Content
}

type Role = 'updateCommitment' | 'recoveryCommitment'
type Build = (context: { suffix: string; signer: Signer; current: NodeResolution }) => Promise<Operation>

export function updateDidIon(record: DidRecord, changes: DidChanges, options: WriteDidOptions): Promise<DidRecord> {
  return write(record, 'updateCommitment', options, async ({ suffix, signer, current }) => {
    const { patches, content } = await planChanges(current.didDocument, changes, options.keyStore)
    const next = await newOperationKey(options.keyStore)
    const request = await updateRequest(suffix, patches, next.commitment, signer)
    return { request, newKeyIds: [next.id, ...addedKeyIds(changes)], content }
  })
}

export function recoverDidIon(
  record: DidRecord,
  { addKeys, addServices }: Pick<DidChanges, 'addKeys' | 'addServices'>,
  options: WriteDidOptions,
): Promise<DidRecord> {
  const { keyStore } = options
  return write(record, 'recoveryCommitment', options, async ({ suffix, signer }) => {
    const { content } = await planChanges({ id: record.did }, { addKeys, addServices }, keyStore)
    const [update, recovery] = [await newOperationKey(keyStore), await newOperationKey(keyStore)]
    const commitments = { updateCommitment: update.commitment, recoveryCommitment: recovery.commitment }
    const request = await recoverRequest(suffix, content, commitments, signer)
    return { request, newKeyIds: [update.id, recovery.id, ...addedKeyIds({ addKeys })], content }
  })
}

export function deactivateDidIon(record: DidRecord, options: WriteDidOptions): Promise<DidRecord> {
  return write(record, 'recoveryCommitment', options, async ({ suffix, signer }) => {
    const request = await deactivateRequest(suffix, signer)
    return { request, newKeyIds: [], content: {} }
  })
}

async function write(record: DidRecord, role: Role, options: WriteDidOptions, build: Build): Promise<DidRecord> {
  const { keyStore, save } = options
  const identifier = parseDidIon(record.did)
  const { keyIds, last } = parseWith(recordState, record.state, 'the DID record')
  const node = openNode(identifier.network, options)
  const current = await resolveAt(node, identifier)
  await checkReady(node, identifier, current, role, last)

  const held = await keysStillHeld(keyStore, keyIds)
  const key = keyFor(held, current.didDocumentMetadata.method[role], role)
  const signer = await signerFor(keyStore, key.id)
  const { request, newKeyIds, content } = await build({ suffix: identifier.suffix, signer, current })
  const keys = [...held, ...(await keysStillHeld(keyStore, newKeyIds))]
  const state = {
    keyIds: [...new Set(keys.map(({ id }) => id))],
    last: { commitment: commitmentOf(key.publicJwk), request },
  }
  // The document stays as it is until the node has taken the request, but no reference may be lost before that.
  await save?.({ ...record, state })
  await submit(node, request).catch(async (error: unknown) => {
    if (hasCode(error, 'TRANSACTION_REJECTED')) await save?.(record)
    throw error
  })
  const didDocument = documentOf(record.did, content)
  const written: DidRecord = { did: record.did, didDocument, keys: referencesIn(didDocument, keys), state }
  if (request.type === 'deactivate') written.deactivated = true
  await save?.(written)
  return written
}

/** Refuses while an earlier operation is not anchored, and sends that one again in case the node has lost it. */
async function checkReady(
  node: Endpoint,
  { shortForm, create }: IonIdentifier,
  { didDocumentMetadata: { deactivated, method } }: NodeResolution,
  role: Role,
  last: z.infer<typeof recordState>['last'],
): Promise<void> {
  if (deactivated) throw new AutonymError('DID_DEACTIVATED', `${shortForm} has been deactivated`)
  if (!method.published) {
    const outcome = create && (await isTaken(node, create)) ? 'has now been sent' : 'is not anchored yet'
    throw new AutonymError('CONFLICT', `the create operation of ${shortForm} ${outcome}; try again once it is anchored`)
  }
  // Of two operations under one key, the network drops the second without a word. Only recovery overrules an update.
  const isPending = last && [method.updateCommitment, method.recoveryCommitment].includes(last.commitment)
  const isInTheWay = isPending && (role === 'updateCommitment' || last.request.type !== 'update')
  if (isInTheWay && (await isTaken(node, last.request))) {
    throw new AutonymError('CONFLICT', `the last operation on ${shortForm} is not anchored yet and was sent again`)
  }
}

function keyFor(held: KeyInfo[], commitment: string | undefined, role: Role): KeyInfo {
  const key = held.find(({ publicJwk }) => commitmentOf(publicJwk) === commitment)
  if (key) return key
  throw new AutonymError('KEY_NOT_FOUND', `the key store does not hold the key behind the DID's current ${role}`)
}

/** Sends a request again. A node refuses one that is still in its queue, as it does one that is not sound. */
async function isTaken(node: Endpoint, request: CreateRequest | SignedRequest): Promise<boolean> {
  try {
    await submit(node, request)
    return true
  } catch (error) {
    if (hasCode(error, 'TRANSACTION_REJECTED')) return false
    throw error
  }
}
