import { AutonymError, quote } from '../../../core/errors.ts'
import type { JsonObject } from '../../../core/json.ts'
import { bareKey, type PublicJwk } from '../../../keys/jwk.ts'
import type { KeyStore } from '../../../keys/key-store.ts'
import { applyChanges } from '../../changes.ts'
import { absoluteId, type DidDocument, expandId, RELATIONSHIPS } from '../../document.ts'
import type { DidChanges } from '../../method.ts'
import { applyPatches, type Content, documentOf, type IonKey, type IonService, type Patch } from './patches.ts'

function fragmentOf(did: string, id: string): string {
  const full = expandId(did, id)
  if (full.startsWith(`${did}#`)) return full.slice(did.length + 1)
  throw new AutonymError('INVALID_DID_UPDATE', `the id ${quote(id)} must be a fragment of the DID`)
}

/** The reverse of `documentOf`. The rules of Sidetree are checked when a request is built. */
function contentOf(document: DidDocument): Required<Content> {
  const did = document.id
  const publicKeys = (document.verificationMethod ?? []).map(({ id, type, controller, publicKeyJwk }): IonKey => {
    const isListed = (entry: unknown): boolean => absoluteId(did, String(entry)) === absoluteId(did, id)
    const purposes = RELATIONSHIPS.filter((name) => document[name]?.some(isListed))
    const key = { id: fragmentOf(did, id), type, publicKeyJwk: { ...publicKeyJwk } as JsonObject }
    return { ...key, ...(controller && controller !== did && { controller }), ...(purposes.length > 0 && { purposes }) }
  })
  const services = (document.service ?? []).map((entry) => ({ ...entry, id: fragmentOf(did, entry.id) }) as IonService)
  return { publicKeys, services }
}

function asWritten(key: IonKey): IonKey {
  const jwk = bareKey(key.publicKeyJwk as unknown as PublicJwk)
  const type = jwk.crv === 'secp256k1' ? 'EcdsaSecp256k1VerificationKey2019' : 'JsonWebKey2020'
  return { ...key, type, publicKeyJwk: { ...jwk } }
}

/** The patches for some changes, and the content once they are applied. */
export async function planChanges(
  current: DidDocument,
  changes: DidChanges,
  keyStore: KeyStore,
): Promise<{ patches: Patch[]; content: Content }> {
  const did = current.id
  const before = contentOf(current)
  const start = { didDocument: documentOf(did, before), keys: {} }
  const { didDocument } = await applyChanges(start, changes, keyStore, { format: 'JsonWebKey' })
  const after = contentOf(didDocument)
  const { addKeys = [], addServices = [], removeKeys = [], removeServices = [] } = changes
  const last = <Entry>(entries: Entry[], count: number): Entry[] => entries.slice(entries.length - count)
  const fragments = (ids: string[]): string[] => ids.map((id) => fragmentOf(did, id))

  const patches: Patch[] = []
  if (removeServices.length > 0) patches.push({ action: 'remove-services', ids: fragments(removeServices) })
  if (addServices.length > 0)
    patches.push({ action: 'add-services', services: last(after.services, addServices.length) })
  if (removeKeys.length > 0) patches.push({ action: 'remove-public-keys', ids: fragments(removeKeys) })
  if (addKeys.length > 0) {
    patches.push({ action: 'add-public-keys', publicKeys: last(after.publicKeys, addKeys.length).map(asWritten) })
  }
  return { patches, content: applyPatches(before, patches) }
}
