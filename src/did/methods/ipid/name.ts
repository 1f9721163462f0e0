import { secp256k1 } from '@noble/curves/secp256k1.js'
import { equalBytes } from '@noble/curves/utils.js'
import { base58 } from '@scure/base'
import { base36 } from 'multiformats/bases/base36'
import { CID } from 'multiformats/cid'
import * as Digest from 'multiformats/hashes/digest'
import { digest } from '../../../core/bytes.ts'
import { AutonymError, quote } from '../../../core/errors.ts'
import type { PublicJwk } from '../../../keys/jwk.ts'
import { publicKeyFromSpki, publicKeyToSpki } from '../../../keys/pem.ts'
import { publicKeyFromBytes, publicKeyToBytes } from '../../../keys/raw.ts'
import type { Signer } from '../../../keys/signer.ts'
import { verifySignature } from '../../../keys/verify.ts'
import { decodeMessage, encodeMessage } from './protobuf.ts'

const PREFIX = 'did:ipid:'
const LIBP2P_KEY = 0x72
const IDENTITY = 0x00
export const SHA_256 = 0x12
/** A serialized key up to this size is its own name; a longer one is hashed. */
const MAX_INLINE_BYTES = 42

/** By libp2p KeyType. */
export const NAME_ALGORITHMS = ['RS256', 'EdDSA', 'ES256K'] as const

/** The multihash of a serialized public key. */
export type IpnsName = Digest.Digest<number, number>

/** Reads a peer id in base58, or a `libp2p-key` CID. */
export function parseDidIpid(did: string): IpnsName {
  const id = did.slice(PREFIX.length)
  const name = id.length <= 100 ? decodeName(id) : undefined
  const fits = name?.code === IDENTITY ? name.size <= MAX_INLINE_BYTES : name?.code === SHA_256 && name.size === 32
  if (name && fits) return name
  throw new AutonymError('INVALID_DID', `${quote(did)} must end in an IPNS name, such as 12D3Koo… or k51…`)
}

function decodeName(id: string): IpnsName | undefined {
  try {
    if (/^(1|Qm)/.test(id)) return Digest.decode(base58.decode(id))
    const { code, multihash } = CID.parse(id)
    return code === LIBP2P_KEY ? Digest.decode(multihash.bytes) : undefined
  } catch {
    return undefined
  }
}

export function nameText(name: IpnsName): string {
  return CID.createV1(LIBP2P_KEY, name).toString(base36)
}

function nameOf(serializedKey: Uint8Array): IpnsName {
  return serializedKey.length <= MAX_INLINE_BYTES
    ? Digest.create(IDENTITY, serializedKey)
    : Digest.create(SHA_256, digest('sha256', serializedKey))
}

export function didIpidOf(jwk: PublicJwk): string {
  return PREFIX + base58.encode(nameOf(serializeKey(jwk)).bytes)
}

function serializeKey(jwk: PublicJwk): Uint8Array {
  if (jwk.kty !== 'RSA') return encodeMessage({ 1: jwk.crv === 'Ed25519' ? 1 : 2, 2: publicKeyToBytes(jwk) })
  return encodeMessage({ 1: 0, 2: publicKeyToSpki(jwk) })
}

/** Signs as libp2p does. The key comes along where the name does not hold it. */
export async function signAsName(
  signer: Signer,
  data: Uint8Array,
): Promise<{ signature: Uint8Array; key?: Uint8Array }> {
  const signature = await signer.sign(data)
  if (signer.alg === 'RS256') return { signature, key: serializeKey(signer.publicJwk) }
  return { signature: signer.alg === 'ES256K' ? secp256k1.Signature.fromBytes(signature).toBytes('der') : signature }
}

export async function isSignedByName(
  name: IpnsName,
  { signature, key = name.digest }: { signature: Uint8Array; key?: Uint8Array },
  data: Uint8Array,
): Promise<boolean> {
  if (!equalBytes(nameOf(key).bytes, name.bytes)) return false
  const { 1: type = 0, 2: bytes } = decodeMessage(key, 'the key of the IPNS name')
  const alg = typeof type === 'number' && NAME_ALGORITHMS[type]
  if (!alg || !(bytes instanceof Uint8Array)) {
    throw new AutonymError('UNSUPPORTED_ALGORITHM', 'the key of an IPNS name must be Ed25519, secp256k1 or RSA')
  }
  if (alg === 'EdDSA') return verifySignature(alg, publicKeyFromBytes('Ed25519', bytes), data, signature)
  if (alg === 'ES256K') return verifySignature(alg, publicKeyFromBytes('secp256k1', bytes), data, fromDer(signature))
  return verifySignature(alg, publicKeyFromSpki(bytes), data, signature)
}

/** What is not DER becomes a signature that cannot verify. */
function fromDer(signature: Uint8Array): Uint8Array {
  try {
    return secp256k1.Signature.fromBytes(signature, 'der').toBytes('compact')
  } catch {
    return new Uint8Array()
  }
}
