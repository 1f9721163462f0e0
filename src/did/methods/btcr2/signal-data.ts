import { bytesToHex } from '@noble/hashes/utils.js'
import { AutonymError } from '../../../core/errors.ts'
import { isObject, ownMember } from '../../../core/json.ts'
import type { BeaconService } from './beacon.ts'
import { failingAs } from './faults.ts'
import { decodeHash, hashJsonToHex } from './hash.ts'
import type { NeedCASAnnouncement, NeedSignedUpdate, NeedSMTProof } from './needs.ts'
import { type CasAnnouncement, indexItems, type Sidecar } from './sidecar.ts'
import { checkSmtProof, type SmtProof } from './smt.ts'
import type { SignedUpdate } from './update.ts'

type SignalNeed = NeedCASAnnouncement | NeedSignedUpdate | NeedSMTProof

/** What a signal means for a DID: an update, nothing, or a need for more data. */
export type Reading = { update?: SignedUpdate; need?: SignalNeed }

const rootOf = (proof: SmtProof): string => bytesToHex(decodeHash(proof.id, 'id'))

/** The updates, announcements and proofs at hand for one DID, by the hashes that signals carry. */
export class SignalData {
  readonly #did: string
  readonly #updates: Map<string, SignedUpdate>
  readonly #announcements: Map<string, CasAnnouncement>
  readonly #proofs = new Map<string, SmtProof[]>()

  constructor(did: string, sidecar: Sidecar) {
    this.#did = did
    this.#updates = new Map(indexItems(sidecar.updates, hashJsonToHex))
    this.#announcements = new Map(indexItems(sidecar.casUpdates, hashJsonToHex))
    for (const [root, proof] of indexItems(sidecar.smtProofs, rootOf)) {
      if (!this.#proofs.get(root)?.push(proof)) this.#proofs.set(root, [proof])
    }
  }

  /** Takes the answer to a need, if it is what the need names. */
  add(need: SignalNeed, data: unknown): void {
    const matches = (hash: string, keyOf: (item: never) => string): boolean =>
      isObject(data) && indexItems([data as never], keyOf)[0]?.[0] === hash
    if (need.kind === 'NeedCASAnnouncement') {
      if (!matches(need.announcementHash, hashJsonToHex)) {
        throw new AutonymError('MISSING_UPDATE_DATA', `the CAS announcement must hash to ${need.announcementHash}`)
      }
      this.#announcements.set(need.announcementHash, data as CasAnnouncement)
    } else if (need.kind === 'NeedSignedUpdate') {
      if (!matches(need.updateHash, hashJsonToHex)) {
        throw new AutonymError('INVALID_SIGNAL_DATA', `the signed update must hash to ${need.updateHash}`)
      }
      this.#updates.set(need.updateHash, data as SignedUpdate)
    } else {
      if (!matches(need.smtRootHash, rootOf)) {
        throw new AutonymError('INVALID_SIGNAL_DATA', `the SMT proof must have the root ${need.smtRootHash}`)
      }
      this.#proofs.set(need.smtRootHash, [data as SmtProof])
    }
  }

  read({ type, id: beaconServiceId }: BeaconService, signalBytes: string): Reading {
    if (type === 'SingletonBeacon') return this.#update(signalBytes, beaconServiceId)
    let entry: string | undefined
    if (type === 'CASBeacon') {
      const announcement = this.#announcements.get(signalBytes)
      if (!announcement)
        return { need: { kind: 'NeedCASAnnouncement', announcementHash: signalBytes, beaconServiceId } }
      entry = ownMember(announcement, this.#did)
    } else {
      const proofs = this.#proofs.get(signalBytes)
      if (!proofs) return { need: { kind: 'NeedSMTProof', smtRootHash: signalBytes, beaconServiceId } }
      entry = this.#validProof(proofs).updateId
    }
    if (entry === undefined) return {}
    const hash = failingAs('INVALID_SIGNAL_DATA', 'the CAS announcement', () =>
      decodeHash(entry, 'the entry of the DID'),
    )
    return this.#update(bytesToHex(hash), beaconServiceId)
  }

  #update(updateHash: string, beaconServiceId: string): Reading {
    const update = this.#updates.get(updateHash)
    return update ? { update } : { need: { kind: 'NeedSignedUpdate', updateHash, beaconServiceId } }
  }

  /** A sidecar may hold the proofs of other members for the same root. */
  #validProof(proofs: SmtProof[]): SmtProof {
    // Anyone can restate a leaf as a bare updateId, so that form is believed last.
    const isBare = ({ nonce, updateId }: SmtProof): number => Number(nonce === undefined && updateId !== undefined)
    let fault: unknown
    for (const proof of proofs.toSorted((a, b) => isBare(a) - isBare(b))) {
      try {
        checkSmtProof(proof, this.#did)
        return proof
      } catch (error) {
        fault ??= error
      }
    }
    throw fault
  }
}
