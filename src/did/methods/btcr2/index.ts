export type { CohortState, CohortTerms } from './aggregation/messages.ts'
export { AggregationParticipant, type ParticipantOptions, type TakePartOptions } from './aggregation/participant.ts'
export {
  AggregationService,
  type AggregationServiceOptions,
  type RoundOptions,
  type RoundResult,
} from './aggregation/service.ts'
export type { Announcement } from './announce.ts'
export { type BeaconService, type BeaconSignal, type BlockMetadata, beaconAddress, beaconsOf } from './beacon.ts'
export { BitcoinCoreChain, type BitcoinCoreOptions } from './chain/bitcoin-core.ts'
export type { Chain, Coin } from './chain/chain.ts'
export { EsploraChain, type EsploraOptions } from './chain/esplora.ts'
export { cidOf } from './chain/ipfs.ts'
export type { ScanProgress } from './chain/signal-index.ts'
export { type BeaconType, NETWORKS, type Network } from './constants.ts'
export {
  type AnnounceOptions,
  type DeactivateOptions,
  DidBtcr2,
  type ResumeOptions,
  type UpdateOptions,
  Updater,
} from './did-btcr2.ts'
export { genesisDocumentOf } from './document.ts'
export { hashJson } from './hash.ts'
export { type CreateOptions, decodeIdentifier, type IdentifierComponents, type IdType } from './identifier.ts'
export type { PatchOperation } from './json-patch.ts'
export type {
  DataNeed,
  NeedBeaconSignals,
  NeedCASAnnouncement,
  NeedGenesisDocument,
  NeedSignedUpdate,
  NeedSMTProof,
} from './needs.ts'
export { type Btcr2WriteOptions, resumeRecord, sidecarOfRecord } from './records.ts'
export type { Btcr2Resolver, Resolution, ResolutionOptions, ResolverState } from './resolver.ts'
export type { CasAnnouncement, Sidecar } from './sidecar.ts'
export { type Signers, signersOf } from './signers.ts'
export type { SmtProof } from './smt.ts'
export type { SignedUpdate, UnsignedUpdate } from './update.ts'
