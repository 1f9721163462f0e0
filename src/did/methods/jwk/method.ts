import { AutonymError, messageOf } from '../../../core/errors.ts'
import { decodeJsonSegment, encodeJsonSegment } from '../../../core/json.ts'
import type { Identity } from '../../../keys/identity.ts'
import { type PublicJwk, parsePublicJwk } from '../../../keys/jwk.ts'
import { publicKeyFromBytes, publicKeyToBytes } from '../../../keys/raw.ts'
import type { Signer } from '../../../keys/signer.ts'
import { DID_CONTEXT, type DidDocument, JWS_2020_CONTEXT, SIGNING_RELATIONSHIPS } from '../../document.ts'
import type { DidMethod } from '../../method.ts'

const PREFIX = 'did:jwk:'

/** The method does not canonicalize: the same key with its members in another order is another DID. */
export function didJwkOf(jwk: PublicJwk): string {
  return PREFIX + encodeJsonSegment(parsePublicJwk(jwk))
}

export function didJwkIdentity(signer: Signer): Identity & { kid: string } {
  const id = didJwkOf(signer.publicJwk)
  return { id, kid: `${id}#0`, signer }
}

export const didJwk = {
  name: 'jwk',
  immutable: true,
  async resolve(did) {
    try {
      const jwk = parsePublicJwk(decodeJsonSegment(did.slice(PREFIX.length), 'it'), 'it')
      return { didDocument: singleJwkDocument(did, '0', jwk) }
    } catch (error) {
      throw new AutonymError('INVALID_DID', `the did:jwk does not hold a usable key: ${messageOf(error)}`)
    }
  },
} satisfies DidMethod

export function singleJwkDocument(did: string, fragment: string, publicKeyJwk: PublicJwk): DidDocument {
  // Both conversions throw for a point that is not on its curve.
  const bytes = publicKeyToBytes(publicKeyJwk)
  if (publicKeyJwk.crv === 'Ed25519') publicKeyFromBytes('Ed25519', bytes)

  const id = `${did}#${fragment}`
  const document: DidDocument = {
    '@context': [DID_CONTEXT, JWS_2020_CONTEXT],
    id: did,
    verificationMethod: [{ id, type: 'JsonWebKey2020', controller: did, publicKeyJwk }],
  }
  if (publicKeyJwk.use !== 'enc') for (const name of SIGNING_RELATIONSHIPS) document[name] = [id]
  if (publicKeyJwk.use !== 'sig') document.keyAgreement = [id]
  return document
}
