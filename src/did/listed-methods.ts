import { isObject } from '../core/json.ts'
import {
  absoluteId,
  allMethods,
  type DidDocument,
  RELATIONSHIPS,
  type Relationship,
  type VerificationMethod,
} from './document.ts'
import { keyTypeOfMethod } from './method-key.ts'

const listedMethods = new WeakMap<DidDocument, Partial<Record<Relationship, VerificationMethod[]>>>()

/** The methods that a relationship embeds or refers to. */
export function methodsFor(document: DidDocument, purpose: Relationship): VerificationMethod[] {
  const known = listedMethods.get(document)
  if (known?.[purpose]) return known[purpose]
  const embedded: VerificationMethod[] = []
  const references = new Set<string>()
  for (const entry of document[purpose] ?? impliedMethods(document, purpose)) {
    const reference = referenceOf(entry)
    if (reference === undefined) embedded.push(entry as VerificationMethod)
    else references.add(absoluteId(document.id, reference))
  }
  const declared = [...(document.verificationMethod ?? []), ...draftMethods(document)]
  const referenced = declared.filter(({ id }) => references.has(absoluteId(document.id, id)))
  const methods = [...embedded, ...referenced]
  if (Object.isFrozen(document)) listedMethods.set(document, { ...known, [purpose]: methods })
  return methods
}

/** Whether the document describes a method with this absolute id, whatever it is listed for. */
export function describesMethod(document: DidDocument, id: string): boolean {
  const hasId = (method: VerificationMethod) =>
    typeof method.id === 'string' && absoluteId(document.id, method.id) === id
  return allMethods(document).some(hasId) || draftMethods(document).some(hasId)
}

/** Drafts of DID Core wrote a reference as `{ type, publicKey: id }`. */
function referenceOf(entry: string | VerificationMethod): string | undefined {
  const reference = typeof entry === 'string' ? entry : entry.publicKey
  return typeof reference === 'string' ? reference : undefined
}

/** Drafts of DID Core had `publicKey` in the place of `verificationMethod`. */
function draftMethods({ publicKey }: DidDocument): VerificationMethod[] {
  return Array.isArray(publicKey) ? publicKey.filter((entry) => isObject(entry) && typeof entry.id === 'string') : []
}

/**
 * Those drafts knew no relationship but `authentication`: any key could assert, and its type or `use` marked it for
 * encryption. A document that shows any sign of knowing better gets no such benefit.
 */
function impliedMethods(document: DidDocument, purpose: Relationship): VerificationMethod[] {
  const isDraft =
    !document.verificationMethod && RELATIONSHIPS.every((name) => name === 'authentication' || !document[name])
  if (!isDraft || (purpose !== 'assertionMethod' && purpose !== 'keyAgreement')) return []
  const encrypts = (method: VerificationMethod): boolean =>
    method.publicKeyJwk?.use === 'enc' || keyTypeOfMethod(method) === 'X25519'
  return draftMethods(document).filter((method) => encrypts(method) === (purpose === 'keyAgreement'))
}
