import { RsaSaPssParams } from '@peculiar/asn1-rsa'
import { AsnConvert } from '@peculiar/asn1-schema'
import { AlgorithmIdentifier } from '@peculiar/asn1-x509'
import { digest, toBufferSource } from '../../core/bytes.ts'
import type { HashName } from '../../core/codec.ts'
import { AutonymError } from '../../core/errors.ts'
import { algorithmSpec, type EcCurve, HASH_LENGTHS } from '../algorithms.ts'
import { EC_CURVES } from '../curves.ts'
import type { PublicJwk } from '../jwk.ts'
import { OIDS } from '../pem.ts'
import { publicKeyToBytes } from '../raw.ts'
import type { Signer } from '../signer.ts'
import { verifySignature } from '../verify.ts'

const RSA_PSS = '1.2.840.113549.1.1.10'
const MGF1 = '1.2.840.113549.1.1.8'

/** RFC 5758 §3.2 and RFC 4055. SHA-1 is absent, and so refused. */
const BY_HASH: Record<HashName, { hash: string; ecdsa: string; rsa: string }> = {
  sha256: { hash: '2.16.840.1.101.3.4.2.1', ecdsa: '1.2.840.10045.4.3.2', rsa: '1.2.840.113549.1.1.11' },
  sha384: { hash: '2.16.840.1.101.3.4.2.2', ecdsa: '1.2.840.10045.4.3.3', rsa: '1.2.840.113549.1.1.12' },
  sha512: { hash: '2.16.840.1.101.3.4.2.3', ecdsa: '1.2.840.10045.4.3.4', rsa: '1.2.840.113549.1.1.13' },
}

const hashWith = (use: 'hash' | 'ecdsa' | 'rsa', oid: string): HashName | undefined =>
  (Object.keys(BY_HASH) as HashName[]).find((name) => BY_HASH[name][use] === oid)

export interface CertificateSignature {
  algorithm: AlgorithmIdentifier
  data: Uint8Array
  value: Uint8Array
}

export async function isSignedBy({ algorithm, data, value }: CertificateSignature, key: PublicJwk): Promise<boolean> {
  const ecdsaHash = hashWith('ecdsa', algorithm.algorithm)
  if (ecdsaHash) return key.kty === 'EC' && verifyEcdsa(key, digest(ecdsaHash, data), value)
  const alg = joseAlgorithmOf(algorithm)
  return (alg === 'EdDSA' ? key.crv === 'Ed25519' : key.kty === 'RSA') && verifySignature(alg, key, data, value)
}

/** Unlike JOSE, X.509 pairs any hash with any curve. */
function verifyEcdsa(key: PublicJwk, hashed: Uint8Array, signature: Uint8Array): boolean {
  const options = { prehash: false, lowS: false, format: 'der' } as const
  try {
    return EC_CURVES[key.crv as EcCurve].verify(signature, hashed, publicKeyToBytes(key), options)
  } catch {
    return false
  }
}

function joseAlgorithmOf({ algorithm, parameters }: AlgorithmIdentifier): string {
  if (algorithm === OIDS.Ed25519) return 'EdDSA'
  const isPss = algorithm === RSA_PSS && parameters
  const hash = isPss ? pssHashOf(parameters) : hashWith('rsa', algorithm)
  if (hash) return hash.replace('sha', isPss ? 'PS' : 'RS')
  const message = `a certificate must be signed with Ed25519, or with ECDSA or RSA over SHA-2, not with ${algorithm}`
  throw new AutonymError('UNSUPPORTED_ALGORITHM', message)
}

function pssHashOf(parameters: ArrayBuffer): HashName | undefined {
  try {
    return hashWith('hash', AsnConvert.parse(parameters, RsaSaPssParams).hashAlgorithm.algorithm)
  } catch {
    return undefined
  }
}

export function signatureAlgorithmOf({ alg }: Signer): AlgorithmIdentifier {
  const { scheme, hash } = algorithmSpec(alg)
  if (scheme === 'eddsa') return new AlgorithmIdentifier({ algorithm: OIDS.Ed25519 })
  if (scheme === 'ecdsa') return new AlgorithmIdentifier({ algorithm: BY_HASH[hash].ecdsa })
  if (scheme === 'rsa-pkcs1') return new AlgorithmIdentifier({ algorithm: BY_HASH[hash].rsa, parameters: null })
  if (scheme !== 'rsa-pss') throw new AutonymError('UNSUPPORTED_ALGORITHM', `${alg} cannot sign a certificate`)
  const hashAlgorithm = new AlgorithmIdentifier({ algorithm: BY_HASH[hash].hash, parameters: null })
  const maskGenAlgorithm = new AlgorithmIdentifier({ algorithm: MGF1, parameters: AsnConvert.serialize(hashAlgorithm) })
  const parameters = new RsaSaPssParams({ hashAlgorithm, maskGenAlgorithm, saltLength: HASH_LENGTHS[hash] })
  return new AlgorithmIdentifier({ algorithm: RSA_PSS, parameters: AsnConvert.serialize(parameters) })
}

export async function signCertificate(data: Uint8Array, signer: Signer): Promise<ArrayBuffer> {
  const { scheme, keyType } = algorithmSpec(signer.alg)
  const signature = await signer.sign(data)
  if (scheme !== 'ecdsa') return toBufferSource(signature).buffer
  return toBufferSource(EC_CURVES[keyType as EcCurve].Signature.fromBytes(signature, 'compact').toBytes('der')).buffer
}
