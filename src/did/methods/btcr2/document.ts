import { bytesToHex } from '@noble/hashes/utils.js'
import { AutonymError, quote } from '../../../core/errors.ts'
import { canonicalJson } from '../../../core/jcs.ts'
import { asArray, checkDepth, deepFreeze } from '../../../core/json.ts'
import { publicKeyToMultikey } from '../../../keys/multikey.ts'
import { publicKeyFromBytes } from '../../../keys/raw.ts'
import {
  type DidDocument,
  getVerificationMethod,
  parseDidDocument,
  RELATIONSHIPS,
  type Service,
  SIGNING_RELATIONSHIPS,
  type VerificationMethod,
} from '../../document.ts'
import { checkDidDocument } from '../../validate.ts'
import { beaconAddress, beaconsOf } from './beacon.ts'
import { ADDRESS_KINDS, addressOf } from './bitcoin/address.ts'
import {
  DID_PREFIX,
  DOCUMENT_CONTEXT,
  GENESIS_PLACEHOLDER,
  INITIAL_BEACONS,
  INITIAL_KEY,
  type Network,
} from './constants.ts'
import { failingAs } from './faults.ts'
import { hashJsonToHex } from './hash.ts'

/** Version 1 of a key-based DID. The document is hashed, so nothing may be added to it. */
export function keyDocument(did: string, publicKey: Uint8Array, network: Network): DidDocument {
  const id = did + INITIAL_KEY
  const publicKeyMultibase = publicKeyToMultikey(publicKeyFromBytes('secp256k1', publicKey))
  return {
    '@context': [...DOCUMENT_CONTEXT],
    id: did,
    verificationMethod: [{ id, type: 'Multikey', controller: did, publicKeyMultibase }],
    ...Object.fromEntries(SIGNING_RELATIONSHIPS.map((name) => [name, [id]])),
    service: ADDRESS_KINDS.map((kind) => ({
      id: did + INITIAL_BEACONS[kind],
      type: 'SingletonBeacon',
      serviceEndpoint: `bitcoin:${addressOf(publicKey, kind, network)}`,
    })),
  }
}

/**
 * A genesis document with the key and three beacons of a key-based DID, followed by more services.
 *
 * @example
 * const genesisDocument = genesisDocumentOf(publicKey, 'bitcoin', [beacon])
 * const did = DidBtcr2.create(hashJson(genesisDocument), { idType: 'EXTERNAL' })
 */
export function genesisDocumentOf(publicKey: Uint8Array, network: Network, services: Service[] = []): DidDocument {
  const document = keyDocument(GENESIS_PLACEHOLDER, publicKey, network)
  return { ...document, service: [...(document.service ?? []), ...services] }
}

/** Version 1 of a DID that holds the hash of its genesis document. */
export function externalDocument(did: string, genesisBytes: Uint8Array, genesis: unknown): DidDocument {
  if (failingAs('INVALID_DID', 'the genesis document', () => hashJsonToHex(genesis)) !== bytesToHex(genesisBytes)) {
    throw new AutonymError('INVALID_DID', 'the genesis document must hash to the bytes in the DID')
  }
  return checkDocument(JSON.parse(JSON.stringify(genesis).replaceAll(GENESIS_PLACEHOLDER, did)), did)
}

const refuse = (reason: string): AutonymError => new AutonymError('INVALID_DID_DOCUMENT', `the DID document ${reason}`)

// What a patch left alone is the same frozen object as in the version before, and needs no second look.
const checkedMethods = new WeakSet<object>()
const checkedServices = new WeakSet<object>()
const LISTS = ['verificationMethod', ...RELATIONSHIPS, 'service'] as const
const checkedIn = (list: string): WeakSet<object> => (list === 'service' ? checkedServices : checkedMethods)

/** Checks a document against DID Core 1.1 and the method's own rules, and freezes it. */
export function checkDocument(value: unknown, did: string): DidDocument {
  const document = parseDidDocument(value, did)
  if (!DOCUMENT_CONTEXT.every((url) => asArray(document['@context']).includes(url))) {
    throw refuse(`must have ${DOCUMENT_CONTEXT.join(' and ')} in its @context`)
  }
  const unchecked = LISTS.filter((name) => document[name] !== undefined).map((name) => {
    const entries: (string | object)[] | null | undefined = document[name]
    if (!entries) throw refuse(`must have a list as ${name}`)
    const checked = checkedIn(name)
    return [name, entries.filter((entry) => typeof entry === 'string' || !checked.has(entry))] as const
  })
  const news = { ...document, ...Object.fromEntries(unchecked) }
  checkDepth(news, 'the DID document')
  // DID Core forbids only two services with one id. To refuse more would end a DID that others still resolve.
  for (const beacon of beaconsOf(checkDidDocument(news, { allowDanglingReferences: true, allowDuplicateIds: true }))) {
    beaconAddress(beacon)
  }
  checkServiceIds(document)
  for (const [name, entries] of unchecked) {
    for (const entry of entries) if (typeof entry !== 'string') checkedIn(name).add(entry)
  }
  return deepFreeze(document)
}

function checkServiceIds({ id: did, service = [] }: DidDocument): void {
  const ids = new Set<string>()
  for (const { id } of service) {
    const relative = id.startsWith('#') ? id : id.replace(did, '')
    if (ids.has(relative)) throw refuse(`has two services with the id ${quote(id)}`)
    ids.add(relative)
  }
}

/** A checked, frozen copy of a caller's document. */
export function adoptDocument(document: DidDocument): DidDocument {
  return checkDocument(JSON.parse(canonicalJson(document, 'the DID document')), document?.id)
}

/** The verification method with an id, absolute or relative, whether listed or embedded in a relationship. */
export function getSigningMethod(document: DidDocument, methodId: string = INITIAL_KEY): VerificationMethod {
  if (typeof document?.id !== 'string' || !document.id.startsWith(DID_PREFIX)) {
    throw new AutonymError('METHOD_NOT_SUPPORTED', `the document must be of a did:btcr2, not ${quote(document?.id)}`)
  }
  return getVerificationMethod(document, methodId)
}
