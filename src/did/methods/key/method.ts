import { ed25519 } from '@noble/curves/ed25519.js'
import { toBytes } from '../../../core/bytes.ts'
import { AutonymError, messageOf, quote } from '../../../core/errors.ts'
import { parseJson } from '../../../core/json.ts'
import { addMulticodec, decodeBase58, encodeMultibase, splitMulticodec } from '../../../core/multiformats.ts'
import type { Identity } from '../../../keys/identity.ts'
import { bareKey, memberBytes, type PublicJwk, parsePublicJwk } from '../../../keys/jwk.ts'
import { publicKeyFromMultikey, publicKeyToMultikey } from '../../../keys/multikey.ts'
import { publicKeyFromBytes } from '../../../keys/raw.ts'
import type { Signer } from '../../../keys/signer.ts'
import {
  DID_CONTEXT,
  type DidDocument,
  MULTIKEY_CONTEXT,
  SIGNING_RELATIONSHIPS,
  type VerificationMethod,
} from '../../document.ts'
import type { DidMethod } from '../../method.ts'
import { singleJwkDocument } from '../jwk/method.ts'

const PREFIX = 'did:key:'
const JWK_JCS_CODEC = 0xeb51
const BLS_G1 = { code: 0xea, length: 48 }
const BLS_G2 = { code: 0xeb, length: 96 }
const BLS_G1_AND_G2 = { code: 0xee, length: BLS_G1.length + BLS_G2.length }

/** The did:key of a public key. With the codec `jwk_jcs-pub` it wraps the key as a JWK, as EBSI does. */
export function didKeyOf(jwk: PublicJwk, { codec }: { codec?: 'jwk_jcs-pub' } = {}): string {
  const multikey = publicKeyToMultikey(jwk)
  if (codec === undefined) return PREFIX + multikey
  if (codec !== 'jwk_jcs-pub') {
    throw new AutonymError('INVALID_ARGUMENT', `codec must be jwk_jcs-pub or absent, not ${quote(codec)}`)
  }
  // A bare key has its members in order and only ASCII in them, so this is its JCS form.
  return PREFIX + encodeMultibase(addMulticodec(JWK_JCS_CODEC, toBytes(JSON.stringify(bareKey(jwk)))))
}

/**
 * The did:key of a Signer, ready to issue or present with.
 *
 * @example
 * const issuer = didKeyIdentity(await generateSigner('ES256'))
 */
export function didKeyIdentity(signer: Signer): Identity & { kid: string } {
  const id = didKeyOf(signer.publicJwk)
  return { id, kid: `${id}#${id.slice(PREFIX.length)}`, signer }
}

export const didKey = {
  name: 'key',
  immutable: true,
  async resolve(did) {
    try {
      return { didDocument: expandKey(did, did.slice(PREFIX.length)) }
    } catch (error) {
      throw new AutonymError('INVALID_DID', `the did:key does not hold a usable key: ${messageOf(error)}`)
    }
  },
} satisfies DidMethod

/** The document of a DID that consists of one key. */
export function expandKey(did: string, multikey: string): DidDocument {
  if (!multikey.startsWith('z')) throw new Error('it must start with "z"')
  const { code, bytes } = splitMulticodec(decodeBase58(multikey.slice(1), 'it'), 'it')
  if (code === JWK_JCS_CODEC) return singleJwkDocument(did, multikey, parsePublicJwk(parseJson(bytes, 'its JWK')))

  const bls = [BLS_G1, BLS_G2, BLS_G1_AND_G2].find((codec) => codec.code === code)
  if (bls && bytes.length !== bls.length) throw new Error(`this BLS12-381 key must be ${bls.length} bytes`)
  if (bls === BLS_G1_AND_G2) {
    const g1 = addMulticodec(BLS_G1.code, bytes.subarray(0, BLS_G1.length))
    const g2 = addMulticodec(BLS_G2.code, bytes.subarray(BLS_G1.length))
    return multikeyDocument(did, [g1, g2].map(encodeMultibase), [])
  }
  if (bls) return multikeyDocument(did, [multikey], [])

  const jwk = publicKeyFromMultikey(multikey)
  if (jwk.crv === 'X25519') return multikeyDocument(did, [], [multikey])
  if (jwk.crv !== 'Ed25519') return multikeyDocument(did, [multikey], [multikey])
  const montgomery = publicKeyFromBytes('X25519', ed25519.utils.toMontgomery(memberBytes(jwk, 'x')))
  return multikeyDocument(did, [multikey], [publicKeyToMultikey(montgomery)])
}

function multikeyDocument(did: string, signingKeys: string[], agreementKeys: string[]): DidDocument {
  const idOf = (multikey: string): string => `${did}#${multikey}`
  const verificationMethod = [...new Set([...signingKeys, ...agreementKeys])].map(
    (multikey): VerificationMethod => ({
      id: idOf(multikey),
      type: 'Multikey',
      controller: did,
      publicKeyMultibase: multikey,
    }),
  )
  const document: DidDocument = { '@context': [DID_CONTEXT, MULTIKEY_CONTEXT], id: did, verificationMethod }
  if (signingKeys.length > 0) for (const name of SIGNING_RELATIONSHIPS) document[name] = signingKeys.map(idOf)
  if (agreementKeys.length > 0) document.keyAgreement = agreementKeys.map(idOf)
  return document
}
