import {
  DeviceAuth,
  DeviceNamespaces,
  DeviceResponse,
  DeviceSignature,
  DeviceSigned,
  Document,
  IssuerNamespaces,
  IssuerSigned,
} from '@owf/mdoc'
import { encodeBase64url } from '../../../core/bytes.ts'
import { AutonymError, quote } from '../../../core/errors.ts'
import type { JsonObject } from '../../../core/json.ts'
import { isSameKey } from '../../../keys/jwk.ts'
import type { PresentOptions, Secured } from '../../format.ts'
import { type ClaimPath, overlaps, selectClaims } from '../../query/claim-path.ts'
import { fromDeviceKey, signCose } from './cose.ts'
import { deviceAuthenticationBytes } from './device-auth.ts'
import { claimsOf, decodeMdoc, type Mdoc } from './document.ts'

/** Keeps the elements at `paths`, each of which starts with a name space. */
function narrow(credential: Secured, paths: readonly ClaimPath[] | undefined): Mdoc {
  const mdoc = decodeMdoc(credential)
  if (mdoc.document) throw new AutonymError('WRONG_TYPE', 'expected a credential, not a presentation of one')
  if (!paths) return mdoc
  const claims = claimsOf(mdoc.elements)
  const stray = paths.find((path) => !Array.isArray(path) || selectClaims(claims, path).length === 0)
  if (stray) throw new AutonymError('NOT_FOUND', `the mdoc has no [name space, element] at the path ${quote(stray)}`)
  const kept = [...mdoc.elements].flatMap(([namespace, items]) => {
    const wanted = items.filter((item) => paths.some((path) => overlaps([namespace, item.elementIdentifier], path)))
    return wanted.length > 0 ? [[namespace, wanted] as const] : []
  })
  return { ...mdoc, elements: new Map(kept) }
}

export function revealedClaims(credential: Secured, paths: readonly ClaimPath[]): JsonObject {
  return claimsOf(narrow(credential, paths).elements)
}

/** Gives a DeviceResponse with one document, as base64url. */
export async function presentMdoc(credential: Secured, options: PresentOptions): Promise<string> {
  const { issuerSigned: whole, elements } = narrow(credential, options.disclose)
  const { issuerAuth } = whole
  const { docType, deviceKeyInfo } = issuerAuth.mobileSecurityObject
  const signer = options.holder?.signer
  if (!signer || !isSameKey(fromDeviceKey(deviceKeyInfo.deviceKey), signer.publicJwk)) {
    throw new AutonymError('HOLDER_BINDING_FAILED', 'an mdoc must be presented by the holder whose key it is bound to')
  }
  // OpenID4VP Appendix B.2.1 leaves it to each document type, and a wallet that cannot approve has to refuse.
  if (options.transactionData?.length) throw new AutonymError('UNSUPPORTED', 'an mdoc cannot approve transaction data')

  const deviceNamespaces = DeviceNamespaces.create({ deviceNamespaces: new Map() })
  const signed = await signCose(deviceAuthenticationBytes(options, docType, deviceNamespaces), signer)
  const deviceAuth = DeviceAuth.create({ deviceSignature: DeviceSignature.create({ ...signed, payload: null }) })
  const issuerNamespaces = elements.size > 0 ? IssuerNamespaces.create({ issuerNamespaces: elements }) : undefined
  const document = Document.create({
    docType,
    issuerSigned: IssuerSigned.create({ issuerAuth, issuerNamespaces }),
    deviceSigned: DeviceSigned.create({ deviceNamespaces, deviceAuth }),
  })
  return encodeBase64url(DeviceResponse.createSimple({ documents: [document] }).encode())
}
