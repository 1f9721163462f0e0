import { checkHeader, checkSignature, type DecodedJws } from '../jose/jws.ts'
import type { Relationship } from './document.ts'
import { type DidKey, type DidLookup, findDidKeys } from './find-keys.ts'

/** Checks that a DID made a signature, with a key that it lists for the purpose, and returns that key. */
export async function checkSignedByDid(
  jws: Omit<DecodedJws, 'payload'>,
  did: string,
  purpose: Relationship,
  lookup?: DidLookup,
): Promise<DidKey> {
  checkHeader(jws.header)
  const keys = await findDidKeys(did, { purpose, kid: jws.header.kid, alg: jws.header.alg }, lookup)
  const signedWith = await checkSignature(
    jws,
    keys.map(({ jwk }) => jwk),
  )
  return keys.find(({ jwk }) => jwk === signedWith) as DidKey
}
