// Everything that a revision of the draft has changed or may change. docs/btcr2.md names the revision implemented.

export const DID_PREFIX = 'did:btcr2:'
export const GENESIS_PLACEHOLDER = 'did:btcr2:_'
export const IDENTIFIER_VERSION = 1
export const ID_TYPES = { KEY: { hrp: 'k', length: 33 }, EXTERNAL: { hrp: 'x', length: 32 } } as const

/** In the order of their numbers in an identifier. */
export const NETWORKS = ['bitcoin', 'signet', 'regtest', 'testnet3', 'testnet4', 'mutinynet'] as const
export type Network = (typeof NETWORKS)[number]

export const BTCR2_CONTEXT = 'https://btcr2.dev/context/v1'
export const DOCUMENT_CONTEXT: readonly string[] = ['https://www.w3.org/ns/did/v1.1', BTCR2_CONTEXT]
export const UPDATE_CONTEXT: readonly string[] = [
  'https://w3id.org/json-ld-patch/v1',
  'https://w3id.org/zcap/v1',
  'https://w3id.org/security/data-integrity/v2',
  BTCR2_CONTEXT,
]

const CRYPTOSUITE = 'bip340-jcs-2025'
export const SECP256K1_CODEC = 0xe7

/** The members that are the same in the proof of every update to a DID. */
export function fixedProofMembers(did: string): Record<string, string> {
  return {
    type: 'DataIntegrityProof',
    cryptosuite: CRYPTOSUITE,
    proofPurpose: 'capabilityInvocation',
    capability: `urn:zcap:root:${encodeURIComponent(did)}`,
    capabilityAction: 'Write',
    invocationTarget: did,
  }
}

export const INITIAL_KEY = '#initialKey'
export const INITIAL_BEACONS = { p2pkh: '#initialP2PKH', p2wpkh: '#initialP2WPKH', p2tr: '#initialP2TR' } as const
export const DEACTIVATION_PATCH = [{ op: 'add', path: '/deactivated', value: true }] as const

export const BEACON_TYPES = ['SingletonBeacon', 'CASBeacon', 'SMTBeacon'] as const
export type BeaconType = (typeof BEACON_TYPES)[number]

/** OP_RETURN and a push of 32 bytes. */
export const SIGNAL_SCRIPT_PREFIX = '6a20'
/** CIDv1, raw block, SHA-256, 32 bytes. */
export const CID_PREFIX = '01551220'
export const MAX_CAS_BYTES = 1024 * 1024
export const DEFAULT_MIN_CONF = 6
export const SMT_DEPTH = 256
