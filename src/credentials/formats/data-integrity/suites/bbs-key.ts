import { encodeBase64url } from '../../../../core/bytes.ts'
import { AutonymError, quote } from '../../../../core/errors.ts'
import { addMulticodec, decodeMultibase, encodeMultibase, splitMulticodec } from '../../../../core/multiformats.ts'
import { once } from '../../../../core/once.ts'
import { parseDateTime } from '../../../../core/time.ts'
import { absoluteId, type Relationship } from '../../../../did/document.ts'
import { activeDocument, type DidLookup } from '../../../../did/find-keys.ts'
import { methodsFor } from '../../../../did/listed-methods.ts'
import { didOf } from '../../../../did/syntax.ts'
import type { Identity } from '../../../../keys/identity.ts'
import type { PublicJwk } from '../../../../keys/jwk.ts'
import type { Signer } from '../../../../keys/signer.ts'
import { BBS, BLS_CURVE } from './scheme.ts'

export const CIPHERSUITE = 'BLS12-381-SHA-256'
const PUBLIC_KEY = { codec: 0xeb, length: 96 }
const SECRET_KEY_LENGTH = 32

/** BBS signs a list of messages, so `sign` alone does not serve. */
export interface BbsSigner extends Signer {
  signMessages(header: Uint8Array, messages: Uint8Array[]): Promise<Uint8Array>
}

const library = once(() => import('@digitalbazaar/bbs-signatures'))
const jwkOf = (publicKey: Uint8Array): PublicJwk => ({ kty: 'OKP', crv: BLS_CURVE, x: encodeBase64url(publicKey) })

/** A new secret key for bbs-2023. The caller keeps it: no KeyStore holds BLS12-381 keys. */
export async function generateBbsKey(): Promise<Uint8Array> {
  return (await (await library()).generateKeyPair({ ciphersuite: CIPHERSUITE })).secretKey
}

/**
 * The did:key of a BBS secret key, ready to issue with. For another DID that lists the key, replace `id` and `kid`.
 *
 * @example
 * const issuer = await bbsIdentity(await generateBbsKey())
 */
export async function bbsIdentity(secret: Uint8Array): Promise<Identity & { kid: string; signer: BbsSigner }> {
  if (!(secret instanceof Uint8Array) || secret.length !== SECRET_KEY_LENGTH || secret.every((byte) => byte === 0)) {
    throw new AutonymError('INVALID_KEY', `a BBS secret key must be ${SECRET_KEY_LENGTH} bytes, not all zero`)
  }
  const { secretKeyToPublicKey, sign } = await library()
  const key = { ciphersuite: CIPHERSUITE, secretKey: Uint8Array.from(secret) }
  const publicKey = await secretKeyToPublicKey(key)
  const multikey = encodeMultibase(addMulticodec(PUBLIC_KEY.codec, publicKey))
  const signer: BbsSigner = {
    alg: BBS,
    publicJwk: jwkOf(publicKey),
    sign: () => Promise.reject(new AutonymError('ALGORITHM_MISMATCH', 'a BBS key signs only under bbs-2023')),
    signMessages: (header, messages) => sign({ ...key, publicKey, header, messages }),
  }
  return { id: `did:key:${multikey}`, kid: `did:key:${multikey}#${multikey}`, signer }
}

/** `findDidKeys` for BLS12-381, whose keys the JOSE layer under it does not read. */
export async function findBbsKey(id: string, purpose: Relationship, lookup: DidLookup): Promise<PublicJwk> {
  const document = await activeDocument(didOf(id), lookup)
  const listed = methodsFor(document, purpose).filter((method) => absoluteId(document.id, method.id) === id)
  const [method] = listed
  const hasLapsed = (date: unknown) =>
    date !== undefined && parseDateTime(date, 'the end of a key') * 1000 <= Date.now()
  if (!method || listed.some(({ revoked, expires }) => hasLapsed(revoked) || hasLapsed(expires))) {
    throw new AutonymError('KEY_NOT_AUTHORIZED', `${quote(id)} must be in use and listed under ${purpose}`)
  }
  const { publicKeyMultibase: multikey } = method
  if (listed.some((other) => other.publicKeyMultibase !== multikey)) {
    throw new AutonymError('INVALID_DID_DOCUMENT', `two different keys have the id ${quote(id)}`)
  }
  const key = typeof multikey === 'string' && splitMulticodec(decodeMultibase(multikey, 'the key'), 'the key')
  if (key && key.code === PUBLIC_KEY.codec && key.bytes.length === PUBLIC_KEY.length) return jwkOf(key.bytes)
  throw new AutonymError('ALGORITHM_MISMATCH', `${quote(id)} must be a BLS12-381 G2 Multikey`)
}
