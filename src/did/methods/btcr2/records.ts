import { AutonymError, quote } from '../../../core/errors.ts'
import { asArray } from '../../../core/json.ts'
import type { KeyInfo } from '../../../keys/key-store.ts'
import { publicKeyToBytes } from '../../../keys/raw.ts'
import { applyChanges, keyForNewDid } from '../../changes.ts'
import type { DidDocument } from '../../document.ts'
import type { CreateDidOptions, DidChanges, DidRecord, WriteDidOptions } from '../../method.ts'
import { addedKeyIds, keysStillHeld, referencesIn } from '../held-keys.ts'
import { type Announcement, announce, type ResendOptions, resend, type SendOptions } from './announce.ts'
import { beaconsOf } from './beacon.ts'
import { DEACTIVATION_PATCH, GENESIS_PLACEHOLDER, INITIAL_KEY } from './constants.ts'
import { checkBeacons, constructUpdate, signUpdate } from './construct.ts'
import { patchBetween } from './diff.ts'
import { externalDocument, genesisDocumentOf, keyDocument } from './document.ts'
import { hashJson } from './hash.ts'
import { encodeIdentifier, parseNetwork } from './identifier.ts'
import { Journal, type JournalState } from './journal.ts'
import type { PatchOperation } from './json-patch.ts'
import { mergeSidecars, type Sidecar } from './sidecar.ts'
import { signersOf, signsUpdatesAs } from './signers.ts'
import { takeTurn } from './turn.ts'
import { patchVersion, updateKeysOf, type Version } from './update.ts'

// The writes of the DidMethod interface. The journal is the record's `state`, and `save` makes it durable.

/** What `updateDid` and `deactivateDid` take for a did:btcr2. `save` is required. */
export interface Btcr2WriteOptions extends WriteDidOptions, ResendOptions {
  /** Applied after the changes. */
  patches?: readonly PatchOperation[]
  /** Told where the update stands, which includes the transaction id or the PSBT. */
  onAnnouncement?: (announcement: Announcement) => void
}

type State = JournalState & {
  /** Every key that the DID has had. The first goes on controlling the beacons after it has left the document. */
  keyIds: string[]
}

const stateOf = (record: DidRecord): State => record.state as State

/** Everything that others need to resolve the DID of a record. */
export function sidecarOfRecord(record: DidRecord): Sidecar {
  return stateOf(record).sidecar
}

export async function createRecord(options: CreateDidOptions): Promise<DidRecord> {
  const network = parseNetwork(options.network ?? 'bitcoin')
  // The services go first, so that a fault in them leaves no unused key behind.
  const empty = { didDocument: { id: GENESIS_PLACEHOLDER }, keys: {} }
  const { didDocument: draft } = await applyChanges(empty, { addServices: options.services }, options.keyStore)
  const key = await keyForNewDid(options, 'ES256K', ['ES256K'])
  const publicKey = publicKeyToBytes(key.publicJwk)
  const genesisDocument = draft.service && genesisDocumentOf(publicKey, network, draft.service)
  const genesisBytes = genesisDocument ? hashJson(genesisDocument) : publicKey
  const did = encodeIdentifier(genesisBytes, { idType: genesisDocument ? 'EXTERNAL' : 'KEY', network })
  const didDocument = genesisDocument
    ? externalDocument(did, genesisBytes, genesisDocument)
    : keyDocument(did, publicKey, network)
  checkBeacons(didDocument)
  const state: State = { sidecar: mergeSidecars(did, [{ genesisDocument }]), commitments: [], keyIds: [key.id] }
  const record = { did, didDocument, keys: { [did + INITIAL_KEY]: key.id }, state }
  await options.save?.(record)
  return record
}

export function updateRecord(record: DidRecord, changes: DidChanges, options: Btcr2WriteOptions): Promise<DidRecord> {
  return publish(record, addedKeyIds(changes), options, async ({ document }) => {
    const hasChanges = Object.values(changes).some((list) => list?.length > 0)
    const changed = hasChanges
      ? (await applyChanges({ didDocument: document, keys: {} }, changes, options.keyStore)).didDocument
      : document
    // DID 1.1 defines Multikey itself, so the context that the builder adds is not needed.
    const patch = patchBetween(document, { ...changed, '@context': document['@context'] }).concat(options.patches ?? [])
    if (patch.length === 0) throw new AutonymError('INVALID_ARGUMENT', 'the update would change nothing')
    return patch
  })
}

export function deactivateRecord(record: DidRecord, options: Btcr2WriteOptions): Promise<DidRecord> {
  return publish(record, [], options, async () => DEACTIVATION_PATCH)
}

/** `DidBtcr2.resume` for a DID that is kept as a record. */
export async function resumeRecord(record: DidRecord, options: Btcr2WriteOptions): Promise<Announcement> {
  const keys = await keysStillHeld(options.keyStore, stateOf(record).keyIds)
  const journal = new Journal(record.did, stateOf(record), (state) =>
    saverOf(options)({ ...record, state: { ...record.state, ...state } }),
  )
  return resend(journal, await withSigners(options, keys))
}

async function publish(
  record: DidRecord,
  newKeyIds: string[],
  options: Btcr2WriteOptions,
  patchOf: (head: Version) => Promise<readonly PatchOperation[]>,
): Promise<DidRecord> {
  const { did } = record
  const save = saverOf(options)
  const keyIds = [...new Set([...stateOf(record).keyIds, ...newKeyIds])]
  const keys = await keysStillHeld(options.keyStore, keyIds)
  const sending = await withSigners(options, keys)
  let next = record
  const journal = new Journal(did, stateOf(record), (state) => {
    next = { ...next, state: { ...state, keyIds } }
    return save(next)
  })

  const head = await takeTurn(journal, options)
  const unsigned = constructUpdate(head.document, await patchOf(head), head.versionId)
  const { document } = patchVersion(head, unsigned.patch)
  const deactivated = document.deactivated === true
  if (!deactivated) checkStillUpdatable(document)
  const method = updateKeysOf(head.document).find((listed) =>
    asArray(sending.signer).some((signer) => signsUpdatesAs(signer, listed)),
  )
  if (!method) throw new AutonymError('KEY_NOT_FOUND', `the key store has no capabilityInvocation key of ${quote(did)}`)
  next = {
    ...record,
    didDocument: structuredClone(document),
    keys: referencesIn(document, keys),
    ...(deactivated && { deactivated }),
  }
  const announcement = await announce(journal, head, await signUpdate(did, unsigned, method, sending.signer), sending)
  options.onAnnouncement?.(announcement)
  return next
}

function saverOf({ save }: WriteDidOptions): NonNullable<WriteDidOptions['save']> {
  if (save) return save
  throw new AutonymError(
    'INVALID_ARGUMENT',
    'did:btcr2 needs the option save: an announced update that is lost ends the DID',
  )
}

function checkStillUpdatable(document: DidDocument): void {
  const hasKey = updateKeysOf(document).length > 0
  if (hasKey && beaconsOf(document).length > 0) return
  const lacking = hasKey ? 'beacon' : 'secp256k1 key under capabilityInvocation'
  throw new AutonymError(
    'INVALID_DID_UPDATE',
    `the update would leave no ${lacking}, and so could never be followed by another`,
  )
}

async function withSigners<T extends WriteDidOptions & SendOptions>(
  options: T,
  keys: KeyInfo[],
): Promise<T & Required<Pick<SendOptions, 'signer'>>> {
  const { keyStore } = options
  const usable = keys.filter(({ alg }) => alg === 'ES256K' || alg === 'BIP340')
  const own = await Promise.all(usable.map(({ id }) => signersOf({ keyStore, keyId: id })))
  return { ...options, signer: [...own.flat(), ...asArray(options.signer)] }
}
