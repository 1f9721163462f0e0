import type { IssuerAuth, MobileSecurityObject } from '@owf/mdoc'
import { base64 } from '@scure/base'
import { digestBase64url, encodeBase64url } from '../../../core/bytes.ts'
import type { HashName } from '../../../core/codec.ts'
import { AutonymError, quote } from '../../../core/errors.ts'
import { asArray } from '../../../core/json.ts'
import { parseDateTime, type Validity } from '../../../core/time.ts'
import { parseChain } from '../../../keys/x509/certificate.ts'
import { checkProofNotDue } from '../../binding.ts'
import { checkCertified } from '../../certified.ts'
import type { Unverified } from '../../format.ts'
import { decodeStrictly, orMalformed, toJson } from './cbor.ts'
import { checkCose, fromDeviceKey, HEADERS } from './cose.ts'
import { checkDeviceAuth } from './device-auth.ts'
import { claimsOf, decodeMdoc, type Elements } from './document.ts'
import { MDOC_FORMAT } from './names.ts'
import { checkFitsSigner, SIGNER_PURPOSES } from './signer-rules.ts'

const HASHES: Record<MobileSecurityObject['digestAlgorithm'], HashName> = {
  'SHA-256': 'sha256',
  'SHA-384': 'sha384',
  'SHA-512': 'sha512',
}

export function readMdoc(input: unknown): Unverified {
  const { issuerSigned, elements, document } = decodeMdoc(input)
  const { issuerAuth } = issuerSigned
  const mso = orMalformed('the mobile security object', () => issuerAuth.mobileSecurityObject)
  if (document && document.docType !== mso.docType) {
    throw new AutonymError('INVALID_CREDENTIAL', 'the docType of the document must be the one that its issuer signed')
  }
  const payload = issuerAuth.payload as Uint8Array
  const signed = decodeStrictly(payload, 'the mobile security object') as Map<string, unknown>
  const validity = validityOf(signed.get('validityInfo') as Map<string, unknown>)
  const certificates = certificatesOf(issuerAuth)
  const [leaf] = parseChain(certificates)
  const claims = claimsOf(elements)
  const key = fromDeviceKey(mso.deviceKeyInfo.deviceKey)
  return {
    format: MDOC_FORMAT,
    issuer: leaf.uris[0] ?? leaf.subject,
    claims,
    types: [mso.docType],
    validity,
    binding: { ids: [], key },
    status: signed.has('status') ? { mechanism: 'token-status-list', value: toJson(signed.get('status')) } : undefined,
    certificates,
    checkSignature(context) {
      const checkSigned = async (): Promise<void> => {
        await checkCose(issuerAuth, payload, leaf.key)
        checkDigests(elements, mso)
        checkFitsSigner(claims, validity.issuedAt, leaf, context.leewaySeconds)
      }
      return checkCertified(certificates, checkSigned, context, { purposes: SIGNER_PURPOSES })
    },
    checkHolderProof: async (context) =>
      document ? checkDeviceAuth(document, key, context) : checkProofNotDue({}, context),
  }
}

function validityOf(info: Map<string, unknown>): Validity & { issuedAt: number } {
  const secondsOf = (name: string): number => parseDateTime(info.get(name), `validityInfo.${name}`)
  return { issuedAt: secondsOf('signed'), notBefore: secondsOf('validFrom'), expires: secondsOf('validUntil') }
}

function certificatesOf({ protectedHeaders, unprotectedHeaders }: IssuerAuth): string[] {
  const header = protectedHeaders.headers.get(HEADERS.x5chain) ?? unprotectedHeaders.headers.get(HEADERS.x5chain)
  const chain = asArray<unknown>(header)
  if (chain.length > 0 && chain.every((der) => der instanceof Uint8Array)) return chain.map((der) => base64.encode(der))
  throw new AutonymError('INVALID_CREDENTIAL', "issuerAuth must have the signer's certificate in x5chain")
}

/** ISO/IEC 18013-5 §9.1.2.5. */
function checkDigests(elements: Elements, { digestAlgorithm, valueDigests }: MobileSecurityObject): void {
  for (const [namespace, items] of elements) {
    for (const item of items) {
      const expected = valueDigests.getDigestForNamespace(namespace, item.digestId)
      const actual = digestBase64url(HASHES[digestAlgorithm], item.encode({ asDataItem: true }))
      if (!expected || encodeBase64url(expected) !== actual) {
        const name = quote([namespace, item.elementIdentifier])
        throw new AutonymError('INVALID_DISCLOSURE', `the element ${name} is not one that the issuer signed`)
      }
    }
  }
}
