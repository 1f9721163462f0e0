import { hasCode } from '../../core/errors.ts'
import { isSameKey, type PublicJwk } from '../../keys/jwk.ts'
import type { KeyInfo, KeyStore } from '../../keys/key-store.ts'
import { keyMaterial } from '../../keys/webcrypto.ts'
import { absoluteId, allMethods, type DidDocument, type VerificationMethod } from '../document.ts'
import type { DidChanges, DidRecord } from '../method.ts'
import { publicKeyOfMethod } from '../method-key.ts'

// A ledger may or may not have taken a change whose answer was lost. So a record collects every KeyStore reference
// that it has been given, and which method each belongs to is found from the public keys in the document.

export function addedKeyIds({ addKeys = [] }: DidChanges): string[] {
  return addKeys.flatMap(({ keyId }) => keyId ?? [])
}

/** A retired key may have been deleted since the record took its reference. */
export async function keysStillHeld(keyStore: KeyStore, ids: readonly string[]): Promise<KeyInfo[]> {
  const found = [...new Set(ids)].map((id) =>
    keyStore.get(id).catch((error: unknown) => {
      if (hasCode(error, 'KEY_NOT_FOUND')) return []
      throw error
    }),
  )
  return (await Promise.all(found)).flat()
}

/** The `keys` of a record: the methods of the document whose key is held. */
export function referencesIn(document: DidDocument, held: readonly KeyInfo[]): DidRecord['keys'] {
  const references: DidRecord['keys'] = {}
  for (const method of allMethods(document)) {
    const stated = statedKey(method)
    const key = stated && held.find(({ publicJwk }) => isSameKey(unpadded(publicJwk), unpadded(stated)))
    if (key) references[absoluteId(document.id, method.id)] = key.id
  }
  return references
}

/** A token or a vault may write an RSA modulus with a leading zero. */
const unpadded = (jwk: PublicJwk): PublicJwk => keyMaterial(jwk) as PublicJwk

/** A key that cannot be read is not one of ours. */
function statedKey(method: VerificationMethod): PublicJwk | undefined {
  try {
    return publicKeyOfMethod(method)
  } catch {
    return undefined
  }
}
