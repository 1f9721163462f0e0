import { AutonymError, quote } from '../../../core/errors.ts'
import { type DidDocument, findService, type Service } from '../../document.ts'
import { BEACON_TYPES, type BeaconType, SIGNAL_SCRIPT_PREFIX } from './constants.ts'

/** A service whose Bitcoin address announces updates. */
export interface BeaconService extends Service {
  type: BeaconType
  /** `bitcoin:<address>` */
  serviceEndpoint: string
}

/** Times are in seconds since 1970. */
export interface BlockMetadata {
  height: number
  /** From the block's header. */
  time: number
  /** The median of the last eleven blocks. Without it, `versionTime` and `proof.expires` cannot be judged. */
  mediantime?: number
  confirmations: number
}

/** A mined transaction that spends from a beacon address and ends in an OP_RETURN of 32 bytes. */
export interface BeaconSignal {
  /** The 32 bytes, in hex. */
  signalBytes: string
  blockMetadata: BlockMetadata
  /** For the caller's own use; resolution does not read it. */
  tx?: { txid?: string }
}

const beaconTypes = new Set<unknown>(BEACON_TYPES)
const BITCOIN_URI = /^bitcoin:([a-z0-9]+)(?:\?.*)?$/i
const SIGNAL_SCRIPT = new RegExp(`^${SIGNAL_SCRIPT_PREFIX}([0-9a-f]{64})$`)

function isBeacon(service: Service): service is BeaconService {
  return beaconTypes.has(service.type)
}

export function beaconsOf(document: DidDocument): BeaconService[] {
  return (document.service ?? []).filter(isBeacon)
}

/** The address in a beacon's `bitcoin:` URI (BIP 21). */
export function beaconAddress({ id, serviceEndpoint }: BeaconService): string {
  const address = typeof serviceEndpoint === 'string' ? BITCOIN_URI.exec(serviceEndpoint)?.[1] : undefined
  if (!address) {
    throw new AutonymError('INVALID_DID_DOCUMENT', `the beacon ${quote(id)} must have a bitcoin: URI as its endpoint`)
  }
  // BIP 173 allows upper case, for QR codes.
  return /^(BC|TB|BCRT)1[A-Z0-9]+$/.test(address) ? address.toLowerCase() : address
}

export function findBeacon(document: DidDocument, beaconId: string): BeaconService {
  const service = findService(document, String(beaconId))
  if (service && isBeacon(service)) return service
  const known = quote(beaconsOf(document).map(({ id }) => id.replace(document.id, '')))
  throw new AutonymError('INVALID_DID_UPDATE', `beaconId must name a beacon of ${known}, not ${quote(beaconId)}`)
}

/** The signal bytes in the script of a transaction's last output, if it has any. Both are hex. */
export function signalBytesOf(lastOutputScript: string | undefined): string | undefined {
  return SIGNAL_SCRIPT.exec(lastOutputScript ?? '')?.[1]
}
