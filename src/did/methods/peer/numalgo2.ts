import { decodeBase64url } from '../../../core/bytes.ts'
import { AutonymError, quote } from '../../../core/errors.ts'
import { asArray, encodeJsonSegment, isObject, ownMember, parseJson } from '../../../core/json.ts'
import { publicKeyFromMultikey } from '../../../keys/multikey.ts'
import { DID_CONTEXT, type DidDocument, MULTIKEY_CONTEXT, type Relationship, type Service } from '../../document.ts'
import { multihashOf } from '../multihash.ts'

const PREFIX = 'did:peer:2'
const PURPOSE_CODES: Record<Relationship, string> = {
  assertionMethod: 'A',
  keyAgreement: 'E',
  authentication: 'V',
  capabilityInvocation: 'I',
  capabilityDelegation: 'D',
}
const SHORT_NAMES = { type: 't', serviceEndpoint: 's', routingKeys: 'r', accept: 'a' }
const SHORT_TYPES = { DIDCommMessaging: 'dm' }

const inverse = <K extends string>(table: Record<K, string>): Record<string, K> =>
  Object.fromEntries(Object.entries(table).map(([long, short]) => [short, long]))
const RELATIONSHIP_OF_CODE = inverse(PURPOSE_CODES)

/** Renames members, and the value of a type, at every depth. */
function translate(value: unknown, names: Record<string, string>, types: Record<string, string>): unknown {
  if (Array.isArray(value)) return value.map((item) => translate(item, names, types))
  if (!isObject(value)) return value
  const members = Object.entries(value).map(([name, member]) => {
    const isType = (name === 'type' || name === 't') && typeof member === 'string'
    return [
      ownMember(names, name) ?? name,
      isType ? (ownMember(types, member) ?? member) : translate(member, names, types),
    ]
  })
  return Object.fromEntries(members)
}

const spellOut = (service: unknown): unknown => translate(service, inverse(SHORT_NAMES), inverse(SHORT_TYPES))

/** The n-th of `keys` becomes `#key-n`. */
export function encodePeer2(keys: { relationship: Relationship; multikey: string }[], services: Service[]): string {
  const encodedServices = services.map((service) => {
    const abbreviated = translate(service, SHORT_NAMES, SHORT_TYPES)
    if (JSON.stringify(spellOut(abbreviated)) === JSON.stringify(service)) return `S${encodeJsonSegment(abbreviated)}`
    throw new AutonymError(
      'INVALID_ARGUMENT',
      `the service ${quote(service.id)} must not use t, s, r, a or dm as a name`,
    )
  })
  return [PREFIX, ...keys.map((key) => PURPOSE_CODES[key.relationship] + key.multikey), ...encodedServices].join('.')
}

export function peer3Of(peer2: string): string {
  return `did:peer:3z${multihashOf(peer2.slice(PREFIX.length))}`
}

/** @param did is `longForm` itself, or its did:peer:3. */
export function expandPeer2(longForm: string, did: string): DidDocument {
  const [prefix, ...elements] = longForm.split('.')
  if (prefix !== PREFIX || elements.length === 0) throw new Error('it must have elements, each after a dot')
  const document: DidDocument = { '@context': [DID_CONTEXT, MULTIKEY_CONTEXT], id: did }
  for (const element of elements.filter((candidate) => !candidate.startsWith('S'))) {
    const relationship = ownMember(RELATIONSHIP_OF_CODE, element.slice(0, 1))
    const publicKeyMultibase = element.slice(1)
    if (!relationship || !publicKeyMultibase.startsWith('z')) {
      throw new Error('each element must start with S, or with A, E, V, I or D and then z')
    }
    publicKeyFromMultikey(publicKeyMultibase)
    document.verificationMethod ??= []
    const id = `#key-${document.verificationMethod.length + 1}`
    document.verificationMethod.push({ id, type: 'Multikey', controller: did, publicKeyMultibase })
    document[relationship] = [...(document[relationship] ?? []), id]
  }
  const service = decodeServices(elements.filter((element) => element.startsWith('S')))
  if (service.length > 0) document.service = service
  return { ...document, alsoKnownAs: [did === longForm ? peer3Of(longForm) : longForm] }
}

function decodeServices(elements: string[]): Service[] {
  let unnamed = 0
  // The first edition of the method put several services into one element, as a list.
  return elements
    .flatMap((element) => asArray(spellOut(parseJson(decodeBase64url(element.slice(1), 'a service'), 'a service'))))
    .map((service) => {
      if (!isObject(service)) throw new Error('a service must be a JSON object')
      if (service.id !== undefined) return service as Service
      return { ...service, id: unnamed++ === 0 ? '#service' : `#service-${unnamed - 1}` } as Service
    })
}
