import { checkHeader, checkSignature, invalidSignature, type SignedParts } from '../jose/jws.ts'
import { type DidKey, type DidLookup, type DidMethodMatch, findDidMethods, type KeyQuery } from './find-keys.ts'
import { accountOfMethod } from './method-key.ts'

/**
 * Checks that a DID made a signature, with a key that it lists for the purpose, and returns that key.
 * A shared secret (HS256 and its kin) never passes.
 */
export async function checkSignedByDid(
  jws: SignedParts,
  did: string,
  purpose: KeyQuery['purpose'],
  lookup?: DidLookup,
): Promise<DidKey> {
  checkHeader(jws.header, jws.understood)
  const matches = await findDidMethods(did, { purpose, kid: jws.header.kid, alg: jws.header.alg }, lookup)
  const keys = matches.every(hasKey) ? matches : await withAccountKeys(matches, jws)
  if (keys.length === 0) throw invalidSignature()
  const signedWith = await checkSignature(
    jws,
    keys.map(({ jwk }) => jwk),
  )
  return keys.find(({ jwk }) => jwk === signedWith) as DidKey
}

const hasKey = (match: DidMethodMatch): match is DidKey => match.jwk !== undefined

/** Gives each address the key that the signature reveals, and drops those that the key does not hash to. */
async function withAccountKeys(matches: DidMethodMatch[], jws: SignedParts): Promise<DidKey[]> {
  const keyOf = (await import('./account-key.ts')).accountKeys(jws)
  return matches
    .map((match) => ({ ...match, jwk: match.jwk ?? keyOf(accountOfMethod(match.method) as string) }))
    .filter((match): match is DidKey => hasKey(match))
}
