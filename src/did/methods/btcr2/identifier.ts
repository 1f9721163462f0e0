import { bech32m } from '@scure/base'
import { AutonymError, quote } from '../../../core/errors.ts'
import { ownMember } from '../../../core/json.ts'
import { publicKeyFromBytes } from '../../../keys/raw.ts'
import { DID_PREFIX, ID_TYPES, IDENTIFIER_VERSION, NETWORKS, type Network } from './constants.ts'

/** KEY: the identifier holds a public key. EXTERNAL: it holds the hash of a genesis document. */
export type IdType = keyof typeof ID_TYPES

export interface CreateOptions {
  idType: IdType
  /** Default, and the only one defined: 1. */
  version?: number
  /** Default: `bitcoin`. */
  network?: Network
}

export interface IdentifierComponents extends Required<CreateOptions> {
  hrp: 'k' | 'x'
  genesisBytes: Uint8Array
}

const invalid = (reason: string): AutonymError => new AutonymError('INVALID_DID', `did:btcr2: ${reason}`)

export function parseNetwork(name: unknown): Network {
  const network = NETWORKS.find((known) => known === name)
  if (!network) throw invalid(`network must be one of ${NETWORKS.join(', ')}, not ${quote(name)}`)
  return network
}

export function encodeIdentifier(genesisBytes: Uint8Array, options: CreateOptions): string {
  const { idType, version = IDENTIFIER_VERSION, network = 'bitcoin' } = options ?? {}
  const kind = ownMember<(typeof ID_TYPES)[IdType]>(ID_TYPES, idType)
  if (!kind) throw invalid(`idType must be "KEY" or "EXTERNAL", not ${quote(idType)}`)
  if (version !== IDENTIFIER_VERSION) throw invalid(`version must be ${IDENTIFIER_VERSION}, not ${quote(version)}`)
  checkGenesisBytes(genesisBytes, idType)
  const header = ((version - 1) << 4) | NETWORKS.indexOf(parseNetwork(network))
  return DID_PREFIX + bech32m.encode(kind.hrp, bech32m.toWords(Uint8Array.of(header, ...genesisBytes)))
}

/** Takes a did:btcr2 apart. Anything but the one canonical spelling is INVALID_DID. */
export function decodeIdentifier(did: string): IdentifierComponents {
  if (typeof did !== 'string' || !did.startsWith(DID_PREFIX)) throw invalid(`${quote(did)} must start "${DID_PREFIX}"`)
  const decoded = did === did.toLowerCase() ? bech32m.decodeUnsafe(did.slice(DID_PREFIX.length)) : undefined
  const payload = decoded && bech32m.fromWordsUnsafe(decoded.words)
  if (!decoded || !payload) throw invalid('the identifier must be lower-case Bech32m with a correct checksum')
  const idType = (['KEY', 'EXTERNAL'] as const).find((name) => ID_TYPES[name].hrp === decoded.prefix)
  if (!idType) throw invalid('the identifier must start with "k1" or "x1"')

  const [header = 0] = payload
  const version = (header >> 4) + 1
  const network = NETWORKS[header & 0x0f]
  if (version !== IDENTIFIER_VERSION) throw invalid(`version must be ${IDENTIFIER_VERSION}, not ${version}`)
  if (!network) throw invalid(`network number ${header & 0x0f} is reserved or private`)
  const genesisBytes = payload.slice(1)
  checkGenesisBytes(genesisBytes, idType)
  return { idType, hrp: ID_TYPES[idType].hrp, version, network, genesisBytes }
}

function checkGenesisBytes(bytes: Uint8Array, idType: IdType): void {
  const { length } = ID_TYPES[idType]
  if (!(bytes instanceof Uint8Array) || bytes.length !== length) {
    throw invalid(`the genesis bytes of idType ${idType} must be ${length} bytes`)
  }
  try {
    if (idType === 'KEY') publicKeyFromBytes('secp256k1', bytes)
  } catch {
    throw invalid('the genesis bytes must be a compressed secp256k1 public key')
  }
}
