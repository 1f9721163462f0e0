import { DeviceKey, ProtectedHeaders, Sign1 } from '@owf/mdoc'
import { encodeBase64url } from '../../../core/bytes.ts'
import { AutonymError, quote } from '../../../core/errors.ts'
import { invalidSignature } from '../../../jose/jws.ts'
import { memberBytes, type PublicJwk, parsePublicJwk } from '../../../keys/jwk.ts'
import type { Signer } from '../../../keys/signer.ts'
import { verifySignature } from '../../../keys/verify.ts'
import { COSE_ALGORITHMS, coseAlgorithmOf } from '../../cose/algorithms.ts'

/** RFC 9052 §3.1 and RFC 9360. */
export const HEADERS = { alg: 1, crit: 2, x5chain: 33 } as const

/** RFC 9053 §7.1. */
const KEY_LABELS = { kty: 1, crv: -1, x: -2, y: -3 } as const
const CURVES = [
  { kty: 'EC', crv: 'P-256', keyType: 2, curve: 1 },
  { kty: 'EC', crv: 'P-384', keyType: 2, curve: 2 },
  { kty: 'EC', crv: 'P-521', keyType: 2, curve: 3 },
  { kty: 'OKP', crv: 'Ed25519', keyType: 1, curve: 6 },
]

const unsupportedKey = (): AutonymError =>
  new AutonymError('INVALID_KEY', `the holder key of an mdoc must be one of ${CURVES.map(({ crv }) => crv).join(', ')}`)

export function toDeviceKey(jwk: PublicJwk): DeviceKey {
  const known = CURVES.find(({ crv }) => crv === jwk.crv)
  if (!known) throw unsupportedKey()
  const members = new Map<number, unknown>([
    [KEY_LABELS.kty, known.keyType],
    [KEY_LABELS.crv, known.curve],
    [KEY_LABELS.x, memberBytes(jwk, 'x')],
  ])
  if (known.kty === 'EC') members.set(KEY_LABELS.y, memberBytes(jwk, 'y'))
  return DeviceKey.fromEncodedStructure(members)
}

export function fromDeviceKey({ keyType, curve, x, y }: DeviceKey): PublicJwk {
  const known = CURVES.find((one) => one.keyType === keyType && one.curve === curve)
  if (!known) throw unsupportedKey()
  const { kty, crv } = known
  return parsePublicJwk({ kty, crv, x: x && encodeBase64url(x), ...(y && { y: encodeBase64url(y) }) }, 'deviceKey')
}

/** The protected headers and the signature of a COSE_Sign1 over `payload`. */
export async function signCose(
  payload: Uint8Array,
  signer: Signer,
): Promise<{ protectedHeaders: ProtectedHeaders; signature: Uint8Array }> {
  const alg = coseAlgorithmOf(signer.alg)
  if (alg === undefined) throw new AutonymError('UNSUPPORTED_ALGORITHM', `${signer.alg} cannot sign in an mdoc`)
  const protectedHeaders = ProtectedHeaders.create({ protectedHeaders: new Map([[HEADERS.alg, alg]]) })
  return { protectedHeaders, signature: await signer.sign(Sign1.toBeSigned({ payload, protectedHeaders })) }
}

/** Checks a signature over `payload`, whatever payload the message itself carries. */
export async function checkCose(
  { protectedHeaders, signature }: Sign1,
  payload: Uint8Array,
  key: PublicJwk,
): Promise<void> {
  const { headers } = protectedHeaders
  if (headers.get(HEADERS.crit) !== undefined) {
    throw new AutonymError('UNSUPPORTED_CRITICAL_HEADER', 'a signature in an mdoc must have no crit header')
  }
  const alg = COSE_ALGORITHMS.get(headers.get(HEADERS.alg))
  if (!alg) {
    const named = quote(String(headers.get(HEADERS.alg)))
    throw new AutonymError('UNSUPPORTED_ALGORITHM', `the COSE algorithm ${named} is not supported`)
  }
  if (!(await verifySignature(alg, key, Sign1.toBeSigned({ payload, protectedHeaders }), signature))) {
    throw invalidSignature()
  }
}
