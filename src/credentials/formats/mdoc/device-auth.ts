import { cborEncode, DeviceAuthentication, type DeviceNamespaces, type Document } from '@owf/mdoc'
import { decodeBase64url, digest } from '../../../core/bytes.ts'
import { AutonymError, messageOf } from '../../../core/errors.ts'
import { jwkThumbprint, type PublicJwk } from '../../../keys/jwk.ts'
import type { Session } from '../../handover.ts'
import { isHolderProofDue, type VerifyContext } from '../../options.ts'
import { checkCose } from './cose.ts'

const ORIGIN_PREFIX = 'origin:'

/** OpenID4VP Appendix B.2.6: over redirects, or for an audience that is an origin over the Digital Credentials API. */
export function sessionTranscriptOf({
  audience,
  nonce,
  encryptionKey,
  responseUri = '',
  holderNonce,
}: Session): Uint8Array {
  if (holderNonce !== undefined) {
    const hashes = [audience, responseUri].map((value) => digest('sha256', cborEncode([value, holderNonce])))
    return cborEncode([null, null, [...hashes, nonce]])
  }
  const thumbprint = encryptionKey ? decodeBase64url(jwkThumbprint(encryptionKey), 'a thumbprint') : null
  const [name, info] = audience.startsWith(ORIGIN_PREFIX)
    ? ['OpenID4VPDCAPIHandover', [audience.slice(ORIGIN_PREFIX.length), nonce, thumbprint]]
    : ['OpenID4VPHandover', [audience, nonce, thumbprint, responseUri]]
  return cborEncode([null, null, [name, digest('sha256', cborEncode(info))]])
}

/** What the holder signs (ISO/IEC 18013-5 §9.1.3.4). */
export function deviceAuthenticationBytes(
  session: Session,
  docType: string,
  deviceNamespaces: DeviceNamespaces,
): Uint8Array {
  const sessionTranscript = sessionTranscriptOf(session)
  return DeviceAuthentication.create({ sessionTranscript, docType, deviceNamespaces }).encode({ asDataItem: true })
}

/** False where the caller gave no session. The signature covers one that it does not carry, so nothing can be checked. */
export async function checkDeviceAuth(document: Document, key: PublicJwk, context: VerifyContext): Promise<boolean> {
  const { audience, nonce } = context
  if (audience === undefined || nonce === undefined) {
    if (!isHolderProofDue(context)) return false
    throw new AutonymError('HOLDER_BINDING_FAILED', 'checking the holder of an mdoc needs both audience and nonce')
  }
  const { deviceAuth, deviceNamespaces } = document.deviceSigned
  const signed = deviceAuthenticationBytes({ ...context, audience, nonce }, document.docType, deviceNamespaces)
  try {
    const { deviceSignature } = deviceAuth
    if (!deviceSignature || deviceSignature.payload) throw new Error('it must be a COSE_Sign1 without a payload')
    await checkCose(deviceSignature, signed, key)
    return true
  } catch (cause) {
    const expectation =
      "the device signature must be the holder's, for this audience, nonce, responseUri and encryptionKey"
    throw new AutonymError('HOLDER_BINDING_FAILED', `${expectation}: ${messageOf(cause)}`, { cause })
  }
}
