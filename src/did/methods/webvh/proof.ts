import { concatBytes } from '@noble/hashes/utils.js'
import { digest, encodeBase64url } from '../../../core/bytes.ts'
import { AutonymError, quote } from '../../../core/errors.ts'
import { canonicalJson } from '../../../core/jcs.ts'
import { isObject, type JsonObject } from '../../../core/json.ts'
import { decodeBase58, encodeMultibase, splitMulticodec } from '../../../core/multiformats.ts'
import { epochSeconds, formatDateTime } from '../../../core/time.ts'
import type { PublicJwk } from '../../../keys/jwk.ts'
import { publicKeyToMultikey } from '../../../keys/multikey.ts'
import type { Signer } from '../../../keys/signer.ts'
import { verifySignature } from '../../../keys/verify.ts'

// The only proof that did:webvh 1.0 permits: eddsa-jcs-2022, by a did:key, for assertionMethod.

const FIXED_MEMBERS = { type: 'DataIntegrityProof', cryptosuite: 'eddsa-jcs-2022', proofPurpose: 'assertionMethod' }
const KEY_REFERENCE = /^did:key:(z6Mk\w{44})#\1$/
const ED25519_CODEC = 0xed

/** Leaves the curve equation to the signature check, which caches it: a log may name thousands of keys. */
export function ed25519KeyOf(multikey: string): PublicJwk {
  const { code, bytes } = splitMulticodec(decodeBase58(multikey.slice(1), 'a key'), 'a key')
  if (multikey.startsWith('z') && code === ED25519_CODEC && bytes.length === 32) {
    return { kty: 'OKP', crv: 'Ed25519', x: encodeBase64url(bytes) }
  }
  throw new AutonymError('INVALID_KEY', `${quote(multikey)} must be an Ed25519 Multikey`)
}

export function multikeyOf({ publicJwk }: Pick<Signer, 'publicJwk'>): string {
  if (publicJwk.crv === 'Ed25519') return publicKeyToMultikey(publicJwk)
  throw new AutonymError('UNSUPPORTED_ALGORITHM', 'update keys and witness keys of did:webvh must be Ed25519')
}

function signedBytes(document: JsonObject, configuration: JsonObject): Uint8Array {
  return concatBytes(digest('sha256', canonicalJson(configuration)), digest('sha256', canonicalJson(document)))
}

export async function createProof(document: JsonObject, signer: Signer): Promise<JsonObject> {
  const multikey = multikeyOf(signer)
  const verificationMethod = `did:key:${multikey}#${multikey}`
  const configuration = { ...FIXED_MEMBERS, verificationMethod, created: formatDateTime(epochSeconds()) }
  return { ...configuration, proofValue: encodeMultibase(await signer.sign(signedBytes(document, configuration))) }
}

/** The Multikey that a proof claims to be by. Nothing is verified. */
export function claimedSigner(proof: unknown): string | undefined {
  const reference = isObject(proof) ? proof.verificationMethod : undefined
  return typeof reference === 'string' ? KEY_REFERENCE.exec(reference)?.[1] : undefined
}

export async function checkProof(
  document: JsonObject,
  proof: unknown,
  authorizedKeys: readonly string[],
): Promise<void> {
  const multikey = claimedSigner(proof)
  if (!isObject(proof) || !multikey || !authorizedKeys.includes(multikey)) {
    throw new AutonymError('KEY_NOT_AUTHORIZED', 'the proof must name an authorized key, as did:key:<key>#<key>')
  }
  for (const [name, value] of Object.entries(FIXED_MEMBERS)) {
    if (proof[name] !== value) throw new AutonymError('MALFORMED', `${name} of the proof must be ${value}`)
  }
  const { proofValue, ...configuration } = proof
  const isWellFormed = typeof proofValue === 'string' && /^z\w{1,88}$/.test(proofValue)
  const signature = isWellFormed ? decodeBase58(proofValue.slice(1), 'proofValue') : new Uint8Array()
  if (!(await verifySignature('EdDSA', ed25519KeyOf(multikey), signedBytes(document, configuration), signature))) {
    throw new AutonymError('INVALID_SIGNATURE', 'the signature of the proof does not match')
  }
}
