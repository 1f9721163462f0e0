import type { Store } from '../../../storage/store.ts'
import { type DidDocument, expandId } from '../../document.ts'
import { type Announcement, announce, type ResendOptions, resend, type SendOptions } from './announce.ts'
import { type BeaconService, findBeacon } from './beacon.ts'
import type { Chain } from './chain/chain.ts'
import { DEACTIVATION_PATCH, INITIAL_KEY } from './constants.ts'
import { constructUpdate, signUpdate } from './construct.ts'
import { getSigningMethod } from './document.ts'
import { failingAs } from './faults.ts'
import { encodeIdentifier } from './identifier.ts'
import { openJournal } from './journal.ts'
import type { PatchOperation } from './json-patch.ts'
import { Btcr2Resolver, type ResolutionOptions } from './resolver.ts'
import type { Sidecar } from './sidecar.ts'
import type { Signers } from './signers.ts'
import { takeTurn } from './turn.ts'
import { invocationMethod, type SignedUpdate, unsignedHashOf } from './update.ts'

interface WithStore {
  /** Keeps each update, nonce and transaction before it is broadcast. Use one durable Store for the DID's whole life. */
  store: Store
}

export interface AnnounceOptions extends SendOptions, WithStore {}

export interface DeactivateOptions extends AnnounceOptions {
  /** The current document and its `versionId`, from a fresh resolution. Both are checked against the chain. */
  sourceDocument: DidDocument
  sourceVersionId: number | string
  /** The key that signs the update. Default: `#initialKey`. */
  verificationMethodId?: string
  /** A BIP340 Signer for that key, and one for the beacon's address. See `signersOf`. */
  signer: Signers
}

export interface UpdateOptions extends DeactivateOptions {
  patches: readonly PatchOperation[]
}

export interface ResumeOptions extends ResendOptions, WithStore {
  did: string
}

async function announceOnce(did: string, update: SignedUpdate, options: AnnounceOptions): Promise<Announcement> {
  const journal = await openJournal(options.store, did)
  const earlier = journal.commitmentTo(update.targetVersionId)
  if (earlier && unsignedHashOf(earlier.update) === unsignedHashOf(update)) {
    // The same call once more, as after a crash, must not pay for a second transaction.
    return resend(journal, earlier.draft ? { ...options, beaconId: undefined, feeRate: undefined } : options)
  }
  return announce(journal, await takeTurn(journal, options), update, options)
}

/** The three steps of an update, for callers that keep them apart. */
export const Updater = {
  construct: constructUpdate,
  sign: signUpdate,
  /** Checks a signed update against the chain, stores it, and broadcasts its signal. */
  async announce(
    beaconService: BeaconService,
    update: SignedUpdate,
    signer: Signers | undefined,
    chain: Chain,
    options: Omit<AnnounceOptions, 'beaconId' | 'signer' | 'chain'>,
  ): Promise<Announcement> {
    const did = update.proof?.invocationTarget as string
    return announceOnce(did, update, { ...options, beaconId: beaconService.id, signer, chain })
  },
}

async function update(options: UpdateOptions): Promise<Announcement> {
  const { sourceDocument, patches, sourceVersionId, verificationMethodId = INITIAL_KEY, beaconId } = options
  const unsigned = constructUpdate(sourceDocument, patches, sourceVersionId)
  const did = sourceDocument.id
  const method = failingAs('INVALID_DID_UPDATE', 'verificationMethodId', () =>
    invocationMethod(sourceDocument, expandId(did, verificationMethodId)),
  )
  if (beaconId !== undefined) findBeacon(sourceDocument, beaconId)
  return announceOnce(did, await signUpdate(did, unsigned, method, options.signer), options)
}

/**
 * The did:btcr2 method.
 *
 * @example
 * const did = DidBtcr2.create(publicKey, { idType: 'KEY', network: 'signet' })
 */
export const DidBtcr2 = {
  methodName: 'btcr2',
  /** Makes an identifier, offline, from a compressed secp256k1 key or from the hash of a genesis document. */
  create: encodeIdentifier,
  getSigningMethod,
  /** Gives a state machine that does no I/O. The `resolve` of `autonym` drives one over the network. */
  resolve: (did: string, options?: ResolutionOptions): Btcr2Resolver => new Btcr2Resolver(did, options),
  /** Constructs, signs, stores and announces an update. While an earlier one is unconfirmed, it is a CONFLICT. */
  update,
  /** The last update of a DID. */
  deactivate: (options: DeactivateOptions): Promise<Announcement> =>
    update({ ...options, patches: DEACTIVATION_PATCH }),
  /**
   * Says where the latest update stands, and broadcasts it again if it is in no block. With `feeRate` it raises the
   * fee, with `beaconId` it makes a new transaction, and with `signedPsbt` it completes one.
   */
  resume: async (options: ResumeOptions): Promise<Announcement> =>
    resend(await openJournal(options.store, options.did), options),
  /** Everything in the Store that others need to resolve the DID. */
  sidecar: async (did: string, store: Store): Promise<Sidecar> => (await openJournal(store, did)).sidecar,
} as const
