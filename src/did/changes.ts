import { AutonymError, quote } from '../core/errors.ts'
import { isEncryptionAlgorithm, type SignatureAlgorithm } from '../keys/algorithms.ts'
import { type PublicJwk, parsePublicJwk } from '../keys/jwk.ts'
import type { KeyInfo, KeyStore } from '../keys/key-store.ts'
import { checkRelationship, DidDocumentBuilder, type KeyFormat } from './builder.ts'
import { expandId, SIGNING_RELATIONSHIPS } from './document.ts'
import type { CreateDidOptions, DidChanges, DidRecord } from './method.ts'
import type { ValidationOptions } from './validate.ts'

export type AddedKey = NonNullable<DidChanges['addKeys']>[number]
type DocumentWithKeys = Pick<DidRecord, 'didDocument' | 'keys'>

/**
 * The first key of a new DID: the one that `keyId` names, or a new one in the KeyStore.
 *
 * @param allowed the algorithms that the method can use. Default: all.
 */
export async function keyForNewDid(
  { keyStore, keyId, alg }: Pick<CreateDidOptions, 'keyStore' | 'keyId' | 'alg'>,
  defaultAlg: SignatureAlgorithm,
  allowed?: readonly SignatureAlgorithm[],
): Promise<KeyInfo> {
  const existing = keyId === undefined ? undefined : await keyStore.get(keyId)
  if (existing && alg && existing.alg !== alg) {
    throw new AutonymError('ALGORITHM_MISMATCH', `the key ${quote(keyId)} is for ${existing.alg}, not ${quote(alg)}`)
  }
  const chosen = existing?.alg ?? alg ?? defaultAlg
  if (isEncryptionAlgorithm(chosen)) {
    throw new AutonymError('ALGORITHM_MISMATCH', `the first key of a DID must sign, and a key for ${chosen} cannot`)
  }
  if (allowed && !allowed.some((candidate) => candidate === chosen)) {
    const expected = allowed.join(' or ')
    throw new AutonymError('UNSUPPORTED_ALGORITHM', `this DID method needs a key for ${expected}, not ${quote(chosen)}`)
  }
  return existing ?? keyStore.generate(chosen)
}

/** Checks one entry of `addKeys` and gives its public key. */
export async function publicKeyOfAdded(added: AddedKey, keyStore: KeyStore): Promise<PublicJwk> {
  const { keyId, publicJwk, relationships } = added
  if ((keyId === undefined) === (publicJwk === undefined)) {
    throw new AutonymError('INVALID_ARGUMENT', 'each of addKeys must have either keyId or publicJwk')
  }
  if (!Array.isArray(relationships)) {
    throw new AutonymError('INVALID_ARGUMENT', 'each of addKeys must have a list of relationships')
  }
  for (const relationship of relationships) checkRelationship(relationship)
  return keyId === undefined ? parsePublicJwk(publicJwk, 'publicJwk') : (await keyStore.get(keyId)).publicJwk
}

/**
 * Applies changes to a copy of a document and of its KeyStore references, and validates the result.
 * Removals come first, so that one call can replace a key or service under the same id.
 */
export async function applyChanges(
  { didDocument, keys }: DocumentWithKeys,
  changes: DidChanges,
  keyStore: KeyStore,
  { format, ...validation }: ValidationOptions & { format?: KeyFormat } = {},
): Promise<DocumentWithKeys> {
  const builder = new DidDocumentBuilder(didDocument)
  const references = { ...keys }
  // Default ids are chosen before the removals, so that a new key does not inherit the name of the one it replaces.
  const naming = new DidDocumentBuilder(didDocument)
  for (const id of changes.removeKeys ?? []) {
    builder.removeMethod(id)
    delete references[expandId(didDocument.id, id)]
  }
  for (const id of changes.removeServices ?? []) builder.removeService(id)
  for (const added of changes.addKeys ?? []) {
    const id = expandId(didDocument.id, added.id ?? naming.freeKeyId())
    const key = { id, format, publicJwk: await publicKeyOfAdded(added, keyStore), relationships: added.relationships }
    builder.addKey(key)
    naming.addKey(key)
    if (added.keyId !== undefined) references[id] = added.keyId
  }
  for (const service of changes.addServices ?? []) builder.addService(service)
  return { didDocument: builder.build(validation), keys: references }
}

/** The first document of a DID that its controller writes freely: one key for all signing, and the services. */
export async function firstDocument(
  did: string,
  defaultAlg: SignatureAlgorithm,
  options: CreateDidOptions,
  format?: KeyFormat,
): Promise<DocumentWithKeys> {
  const empty = { didDocument: new DidDocumentBuilder(did).build(), keys: {} }
  // The services go first, so that a fault in them leaves no unused key behind.
  const withServices = await applyChanges(empty, { addServices: options.services }, options.keyStore)
  const { id: keyId } = await keyForNewDid(options, defaultAlg)
  const addKeys = [{ keyId, relationships: [...SIGNING_RELATIONSHIPS] }]
  return applyChanges(withServices, { addKeys }, options.keyStore, { format })
}
