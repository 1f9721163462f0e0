import type { BeaconService } from './beacon.ts'

// Every hash in a need is hex.

/** Answer with the genesis document. */
export interface NeedGenesisDocument {
  readonly kind: 'NeedGenesisDocument'
  readonly genesisHash: string
}

/** Answer with a Map from each of these services to all its mined signals. */
export interface NeedBeaconSignals {
  readonly kind: 'NeedBeaconSignals'
  readonly beaconServices: readonly BeaconService[]
}

/** Answer with the announcement. */
export interface NeedCASAnnouncement {
  readonly kind: 'NeedCASAnnouncement'
  readonly announcementHash: string
  readonly beaconServiceId: string
}

/** Answer with the signed update. */
export interface NeedSignedUpdate {
  readonly kind: 'NeedSignedUpdate'
  readonly updateHash: string
  readonly beaconServiceId: string
}

/** Answer with the DID's proof for this root. */
export interface NeedSMTProof {
  readonly kind: 'NeedSMTProof'
  readonly smtRootHash: string
  readonly beaconServiceId: string
}

export type DataNeed = NeedGenesisDocument | NeedBeaconSignals | NeedCASAnnouncement | NeedSignedUpdate | NeedSMTProof
