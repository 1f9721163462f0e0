import { AutonymError, quote } from '../core/errors.ts'
import { asArray, type JsonObject, setMember } from '../core/json.ts'
import { type PublicJwk, parsePublicJwk } from '../keys/jwk.ts'
import { publicKeyToMultikey } from '../keys/multikey.ts'
import {
  DID_CONTEXT,
  type DidDocument,
  expandId,
  findService,
  findVerificationMethod,
  getService,
  JWS_2020_CONTEXT,
  MULTIKEY_CONTEXT,
  parseDidDocument,
  RELATIONSHIPS,
  type Relationship,
  type Service,
  type VerificationMethod,
} from './document.ts'
import { checkDidDocument, type ValidationOptions } from './validate.ts'

const FORMAT_CONTEXTS = {
  Multikey: MULTIKEY_CONTEXT,
  JsonWebKey: 'https://w3id.org/security/jwk/v1',
  JsonWebKey2020: JWS_2020_CONTEXT,
}

/** How a verification method writes its key. Of the two JWK types, did-jwt reads only JsonWebKey2020. */
export type KeyFormat = keyof typeof FORMAT_CONTEXTS

export interface MethodPlacement {
  relationships?: readonly Relationship[]
  /** Describes the method inside its first relationship instead of under `verificationMethod`. */
  embed?: boolean
}

export interface NewKey extends MethodPlacement {
  /** Default: the first free one of `#key-1`, `#key-2` and so on. */
  id?: string
  publicJwk: PublicJwk
  /** Default: Multikey. */
  format?: KeyFormat
  /** Default: the DID itself. */
  controller?: string
}

/**
 * Builds a DID document, or changes a copy of one, whose unknown members are kept.
 * Ids may be given in full, as `#fragment` or as the bare fragment. Nothing is validated before `build`.
 *
 * @example
 * const document = new DidDocumentBuilder('did:web:example.com')
 *   .addKey({ id: 'key-1', publicJwk: signer.publicJwk, relationships: ['assertionMethod'] })
 *   .addService({ id: 'home', type: 'LinkedDomains', serviceEndpoint: 'https://example.com' })
 *   .build()
 */
export class DidDocumentBuilder {
  readonly #document: DidDocument

  constructor(start: string | DidDocument) {
    this.#document =
      typeof start === 'string'
        ? { '@context': [DID_CONTEXT], id: start }
        : structuredClone(parseDidDocument(start, start?.id))
  }

  addContext(context: string | JsonObject): this {
    return this.#addOnce('@context', this.#document['@context'] ?? DID_CONTEXT, context)
  }

  addController(did: string): this {
    return this.#addOnce('controller', this.#document.controller, did)
  }

  addAlsoKnownAs(uri: string): this {
    return this.#addOnce('alsoKnownAs', this.#document.alsoKnownAs, uri)
  }

  /** Sets any other member. */
  set(name: string, value: unknown): this {
    setMember(this.#document, name, value)
    return this
  }

  /** Adds a public key as a verification method, with the context that defines its type. */
  addKey({ id = this.freeKeyId(), publicJwk, format = 'Multikey', controller, ...placement }: NewKey): this {
    // Encoding proves, for either format, that the key is a point on its curve.
    const publicKeyMultibase = publicKeyToMultikey(parsePublicJwk(publicJwk, 'publicJwk'))
    if (publicJwk.crv === 'X25519' && placement.relationships?.some((name) => name !== 'keyAgreement')) {
      throw new AutonymError('INVALID_ARGUMENT', 'an X25519 key cannot sign, so it is for keyAgreement only')
    }
    if (!Object.hasOwn(FORMAT_CONTEXTS, format)) {
      const known = Object.keys(FORMAT_CONTEXTS).join(', ')
      throw new AutonymError('INVALID_ARGUMENT', `format must be one of ${known}, not ${quote(format)}`)
    }
    const key = format === 'Multikey' ? { publicKeyMultibase } : { publicKeyJwk: publicJwk }
    this.addContext(FORMAT_CONTEXTS[format])
    return this.addMethod({ id, type: format, controller: controller ?? this.#document.id, ...key }, placement)
  }

  /** Adds a verification method of any type. */
  addMethod(method: VerificationMethod, { relationships = [], embed = false }: MethodPlacement = {}): this {
    const described = { ...method, id: this.#expand(method.id) }
    const [first, ...others] = relationships.map(checkRelationship)
    if (embed && !first) throw new AutonymError('INVALID_ARGUMENT', 'an embedded method needs a relationship')
    this.#append(embed && first ? first : 'verificationMethod', described)
    for (const relationship of embed ? others : relationships) this.addReference(relationship, described.id)
    return this
  }

  /** Lists a method, of this DID or of another, for a purpose. */
  addReference(relationship: Relationship, id: string): this {
    const isListed = this.#document[checkRelationship(relationship)]?.some((entry) => this.#names(entry, id))
    return isListed ? this : this.#append(relationship, this.#expand(id))
  }

  /** Removes a method and every reference to it. */
  removeMethod(id: string): this {
    const removed = (['verificationMethod', ...RELATIONSHIPS] as const).filter((name) => this.#remove(name, id))
    if (removed.length === 0) throw new AutonymError('KEY_NOT_FOUND', `the DID document has no key ${quote(id)}`)
    return this
  }

  addService(service: Service): this {
    if (typeof service?.id !== 'string') throw new AutonymError('INVALID_ARGUMENT', 'a service must have an id')
    return this.#append('service', { ...service, id: this.#expand(service.id) })
  }

  removeService(id: string): this {
    this.#remove('service', getService(this.#document, id).id)
    return this
  }

  /** The first id of the form `<did>#key-<n>` that nothing in the document has. */
  freeKeyId(): string {
    for (let number = 1; ; number++) {
      const id = this.#expand(`#key-${number}`)
      if (!findVerificationMethod(this.#document, id) && !findService(this.#document, id)) return id
    }
  }

  /** Gives a copy of the document, or throws INVALID_DID_DOCUMENT. */
  build(options?: ValidationOptions): DidDocument {
    return checkDidDocument(structuredClone(this.#document), options)
  }

  #expand(id: string): string {
    return expandId(this.#document.id, id)
  }

  #names(entry: string | JsonObject, id: string): boolean {
    const name = typeof entry === 'string' ? entry : (entry.id ?? entry.publicKey)
    return typeof name === 'string' && this.#expand(name) === this.#expand(id)
  }

  #append(name: string, entry: unknown): this {
    return this.set(name, [...asArray(this.#document[name]), entry])
  }

  #addOnce(name: string, present: unknown, entry: unknown): this {
    const entries = asArray(present)
    return this.set(name, entries.includes(entry) ? entries : [...entries, entry])
  }

  #remove(name: Relationship | 'verificationMethod' | 'service', id: string): boolean {
    const entries: (string | JsonObject)[] = this.#document[name] ?? []
    const kept = entries.filter((entry) => !this.#names(entry, id))
    if (kept.length === entries.length) return false
    if (kept.length > 0) this.set(name, kept)
    else delete this.#document[name]
    return true
  }
}

export function checkRelationship(name: Relationship): Relationship {
  if (RELATIONSHIPS.includes(name)) return name
  const known = RELATIONSHIPS.join(', ')
  throw new AutonymError('INVALID_ARGUMENT', `a relationship must be one of ${known}, not ${quote(name)}`)
}
