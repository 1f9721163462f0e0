import { bytesToHex } from '@noble/hashes/utils.js'
import { AutonymError, quote } from '../../../core/errors.ts'
import { canonicalJson } from '../../../core/jcs.ts'
import { asArray, checkDepth, isObject, type JsonObject, ownMember, setMember } from '../../../core/json.ts'
import { addMulticodec, encodeMultibase } from '../../../core/multiformats.ts'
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
  SECP256K1_CODEC,
} from './constants.ts'
import { failingAs } from './faults.ts'
import { hashJsonToHex } from './hash.ts'

/** Version 1 of a key-based DID. The document is hashed, so nothing may be added to it. */
export function keyDocument(did: string, publicKey: Uint8Array, network: Network): DidDocument {
  const id = did + INITIAL_KEY
  const publicKeyMultibase = encodeMultibase(addMulticodec(SECP256K1_CODEC, publicKey))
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

const LISTS = new Set(['verificationMethod', ...RELATIONSHIPS, 'service'])

/**
 * Checks a document against DID Core 1.1 and the method's own rules.
 *
 * @param previous the checked version that was patched into this one. What the two share needs no second look.
 */
export function checkDocument(value: unknown, did: string, previous?: DidDocument): DidDocument {
  if (!isObject(value)) throw refuse('must be a JSON object')
  if (!DOCUMENT_CONTEXT.every((url) => asArray(value['@context']).includes(url))) {
    throw refuse(`must have ${DOCUMENT_CONTEXT.join(' and ')} in its @context`)
  }
  const news: JsonObject = { id: value.id }
  for (const [name, member] of Object.entries(value)) {
    const earlier = previous && ownMember(previous, name)
    if (member === earlier) continue
    if (!LISTS.has(name)) setMember(news, name, member)
    else if (Array.isArray(member)) news[name] = changedEntries(member, asArray(earlier))
    else throw refuse(`must have a list as ${name}`)
  }
  checkDepth(news, 'the DID document')
  // DID Core forbids only two services with one id. To refuse more would end a DID that others still resolve.
  const checked = checkDidDocument(parseDidDocument(news, did), {
    allowDanglingReferences: true,
    allowDuplicateIds: true,
  })
  for (const beacon of beaconsOf(checked)) beaconAddress(beacon)
  if (checked.service) checkServiceIds(value as DidDocument, checked.service)
  return value as DidDocument
}

/** What remains of a list without the start and the end that it shares with an earlier one. */
function changedEntries<T>(list: readonly T[], earlier: readonly unknown[]): T[] {
  const shorter = Math.min(list.length, earlier.length)
  let start = 0
  let end = 0
  while (start < shorter && list[start] === earlier[start]) start++
  while (start + end < shorter && list.at(-1 - end) === earlier.at(-1 - end)) end++
  return list.slice(start, list.length - end)
}

function checkServiceIds({ id: did, service = [] }: DidDocument, added: Service[]): void {
  const relative = (id: string): string => (id[0] !== '#' && id.startsWith(`${did}#`) ? id.slice(did.length) : id)
  const isSeen = new Map(added.map(({ id }) => [relative(id), false]))
  for (const entry of service) {
    const id = relative(entry.id)
    const seen = isSeen.get(id)
    if (seen) throw refuse(`has two services with the id ${quote(id)}`)
    if (seen === false) isSeen.set(id, true)
  }
}

/** A checked copy of a caller's document. */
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
