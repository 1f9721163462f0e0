import { AutonymError } from '../../../core/errors.ts'
import { isObject, type JsonObject } from '../../../core/json.ts'
import { DEFAULT_LEEWAY_SECONDS } from '../../../core/time.ts'
import type { Certificate } from '../../../keys/x509/certificate.ts'
import { KEY_PURPOSES } from '../../../keys/x509/oids.ts'
import { MDL_NAMESPACE } from './names.ts'

/** The extended key usages of a document signer: in ISO/IEC 18013-5, in ISO/IEC 23220, and for the EU's PID. */
export const SIGNER_PURPOSES = [KEY_PURPOSES.mdocSigner, '1.0.23220.4.1.2', '1.3.130.2.0.0.1.2']

export function issuingCountryOf(claims: JsonObject): unknown {
  const licence = claims[MDL_NAMESPACE]
  return isObject(licence) ? licence.issuing_country : undefined
}

/** ISO/IEC 18013-5 §9.3: what has to agree between a document and the certificate that signs it. */
export function checkFitsSigner(
  claims: JsonObject,
  signedAt: number,
  { notBefore, notAfter, country }: Certificate,
  leewaySeconds = DEFAULT_LEEWAY_SECONDS,
): void {
  if (signedAt + leewaySeconds < notBefore || signedAt - leewaySeconds > notAfter) {
    throw new AutonymError('INVALID_CREDENTIAL', "an mdoc must be signed while the signer's certificate is valid")
  }
  if ((issuingCountryOf(claims) ?? country) !== country) {
    throw new AutonymError('INVALID_CREDENTIAL', "issuing_country must be the country (C) in the signer's certificate")
  }
}
