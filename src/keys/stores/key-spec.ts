import { AutonymError, quote } from '../../core/errors.ts'
import {
  AGREEMENT_CURVES,
  isAgreementCurve,
  isEncryptionAlgorithm,
  isRsaOaep,
  type KeyAlgorithm,
  type KeyType,
  signingSpec,
} from '../algorithms.ts'
import { checkCanDecrypt, checkOaepFits } from '../decrypter.ts'
import { checkModulusLength } from '../generate.ts'
import { bareKey, checkKeyFits, jwkThumbprint, modulusBits, type PublicJwk, typeNameOf } from '../jwk.ts'
import type { KeyInfo, KeyOptions } from '../key-store.ts'
import { defaultAlgorithm } from '../signer.ts'

/** The kind of key that a back end is asked to make or take in, already checked. */
export interface KeySpec {
  alg: KeyAlgorithm
  keyType: KeyType
  /** Has a meaning for RSA only. */
  modulusLength: number
  signs: boolean
  /** RSA-OAEP for an RSA key, ECDH for any other. */
  decrypts: boolean
}

export function specOfNewKey(alg: KeyAlgorithm, { curve, modulusLength = 2048, dualUse }: KeyOptions): KeySpec {
  const keyType = alg === 'ECDH-ES' ? (curve ?? 'P-256') : isRsaOaep(alg) ? 'RSA' : signingSpec(alg).keyType
  if (curve !== undefined && (curve !== keyType || !isAgreementCurve(curve))) {
    const curves = AGREEMENT_CURVES.join(', ')
    throw new AutonymError('ALGORITHM_MISMATCH', `curve goes with ECDH-ES and is one of ${curves}, not ${quote(curve)}`)
  }
  if (dualUse) checkCanDecrypt(keyType)
  const signs = !isEncryptionAlgorithm(alg)
  return { alg, keyType, modulusLength: checkModulusLength(modulusLength), signs, decrypts: !signs || dualUse === true }
}

export function algorithmOfImport(jwk: PublicJwk): KeyAlgorithm {
  const agrees =
    jwk.crv === 'X25519' || String(jwk.alg).startsWith('ECDH-ES') || (jwk.use === 'enc' && jwk.kty === 'EC')
  return agrees ? 'ECDH-ES' : defaultAlgorithm(jwk)
}

export function specOfKey(jwk: PublicJwk, alg: KeyAlgorithm, dualUse?: boolean): KeySpec {
  if (!isEncryptionAlgorithm(alg)) checkKeyFits(jwk, alg)
  else if (jwk.use === 'sig') throw new AutonymError('ALGORITHM_MISMATCH', 'the key has use "sig", not "enc"')
  if (isRsaOaep(alg)) checkOaepFits(jwk, alg)
  const type = typeNameOf(jwk)
  if (alg === 'ECDH-ES' && !isAgreementCurve(type)) {
    throw new AutonymError('ALGORITHM_MISMATCH', `ECDH-ES needs a key on ${AGREEMENT_CURVES.join(', ')}, not ${type}`)
  }
  return specOfNewKey(alg, {
    dualUse,
    curve: alg === 'ECDH-ES' && isAgreementCurve(type) ? type : undefined,
    modulusLength: type === 'RSA' ? Math.ceil(modulusBits(jwk) / 256) * 256 : undefined,
  })
}

/** The id is the algorithm and the thumbprint, unless the back end has its own. */
export function describeKey(
  { alg, signs, decrypts }: Pick<KeySpec, 'alg' | 'signs' | 'decrypts'>,
  jwk: PublicJwk,
  { id = `${alg}-${jwkThumbprint(jwk)}`, replacedBy }: { id?: string; replacedBy?: string } = {},
): KeyInfo {
  // A sender cannot tell from an RSA key which hash its holder takes.
  const publicJwk = { ...bareKey(jwk), ...(isRsaOaep(alg) && { alg }) }
  return { id, alg, publicJwk, ...(signs && decrypts && { dualUse: true }), ...(replacedBy && { replacedBy }) }
}
