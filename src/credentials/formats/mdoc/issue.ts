import {
  DeviceKeyInfo,
  IssuerAuth,
  IssuerNamespaces,
  IssuerSigned,
  IssuerSignedItem,
  MobileSecurityObject,
  Status,
  ValidityInfo,
  ValueDigests,
} from '@owf/mdoc'
import { base64 } from '@scure/base'
import { digest, encodeBase64url } from '../../../core/bytes.ts'
import { AutonymError } from '../../../core/errors.ts'
import { asArray, asText, isObject, type JsonObject } from '../../../core/json.ts'
import { LIMITS } from '../../../core/limits.ts'
import { randomBelow, randomBytes } from '../../../core/random.ts'
import { epochSeconds } from '../../../core/time.ts'
import type { Identity } from '../../../keys/identity.ts'
import { isSameKey } from '../../../keys/jwk.ts'
import { parseChain } from '../../../keys/x509/certificate.ts'
import { createCertificate } from '../../../keys/x509/create.ts'
import { KEY_PURPOSES, UNKNOWN_COUNTRY } from '../../../keys/x509/oids.ts'
import { holderKeyOf } from '../../binding.ts'
import type { CredentialContent } from '../../format.ts'
import { checkDecoys } from '../sd-jwt/conceal.ts'
import { toElementValue } from './cbor.ts'
import { HEADERS, signCose, toDeviceKey } from './cose.ts'
import type { Elements } from './document.ts'
import { namespaceOf } from './names.ts'
import { checkFitsSigner, issuingCountryOf } from './signer-rules.ts'

const DEFAULT_VALIDITY_SECONDS = 365 * 86_400
const SALT_BYTES = 32

const invalid = (expectation: string): AutonymError => new AutonymError('INVALID_ARGUMENT', expectation)
const dateOf = (seconds: number): Date => new Date(seconds * 1000)

/** Gives an IssuerSigned as base64url (OpenID4VCI Appendix A.2.4). */
export async function issueMdoc(content: CredentialContent, issuer: Identity): Promise<string> {
  const { holder, status, decoys = 0 } = content
  const [docType = '', ...otherTypes] = asArray(content.type)
  if (otherTypes.length > 0) throw invalid('an mdoc has one type')
  if (holder === undefined) throw invalid('an mdoc needs a holder, whose key it is bound to')
  checkDecoys(decoys)
  const namespaces = namespacesOf(docType, content)
  const signed = epochSeconds(content.now)
  // §9.1.2.4: a document is not valid before it is signed.
  const validFrom = Math.max(signed, content.validFrom ? epochSeconds(content.validFrom) : signed)
  const wantedUntil = content.validUntil ? epochSeconds(content.validUntil) : validFrom + DEFAULT_VALIDITY_SECONDS
  if (wantedUntil <= validFrom) throw invalid('validUntil of an mdoc must be later than the time of issue')

  const certificates = issuer.certificates ?? [await certifyOwnDid(issuer, namespaces, signed, wantedUntil)]
  const [leaf] = parseChain(certificates)
  if (!isSameKey(leaf.key, issuer.signer.publicJwk))
    throw invalid('issuer.certificates must start with that of its key')
  checkFitsSigner(namespaces, signed, leaf)
  const validUntil = content.validUntil ? wantedUntil : Math.min(wantedUntil, leaf.notAfter)
  if (validUntil <= validFrom) throw invalid("validFrom must be before the end of the issuer's certificate")

  const { elements, digests } = saltElements(namespaces, decoys)
  const payload = MobileSecurityObject.create({
    docType,
    digestAlgorithm: 'SHA-256',
    valueDigests: ValueDigests.create({ digests }),
    deviceKeyInfo: DeviceKeyInfo.create({ deviceKey: toDeviceKey(await holderKeyOf(holder, content)) }),
    validityInfo: ValidityInfo.create({
      signed: dateOf(signed),
      validFrom: dateOf(validFrom),
      validUntil: dateOf(validUntil),
    }),
    status: status && Status.create({ statusList: { idx: status.index, uri: status.uri } }),
  }).encode({ asDataItem: true })
  const chain = certificates.map((certificate) => base64.decode(certificate))
  const issuerAuth = IssuerAuth.create({
    ...(await signCose(payload, issuer.signer)),
    unprotectedHeaders: new Map([[HEADERS.x5chain, chain.length === 1 ? chain[0] : chain]]),
    payload,
  })
  const issuerNamespaces = IssuerNamespaces.create({ issuerNamespaces: elements })
  return encodeBase64url(IssuerSigned.create({ issuerAuth, issuerNamespaces }).encode())
}

function namespacesOf(docType: string, { claims, namespaces = {} }: CredentialContent): Record<string, JsonObject> {
  if (!isObject(namespaces) || !Object.values(namespaces).every(isObject)) {
    throw invalid('namespaces must have an object of elements for each name space')
  }
  const main = namespaceOf(docType)
  const all = Object.entries({ ...namespaces, [main]: { ...claims, ...namespaces[main] } })
  const count = all.flatMap(([, values]) => Object.keys(values)).length
  if (count === 0 || count > LIMITS.disclosures) throw invalid(`an mdoc must have 1 to ${LIMITS.disclosures} claims`)
  return Object.fromEntries(all.filter(([, values]) => Object.keys(values).length > 0))
}

/** The format demands a certificate. One that names the DID is enough for verifiers that resolve it. */
function certifyOwnDid({ id, signer }: Identity, claims: JsonObject, from: number, until: number): Promise<string> {
  if (!id.startsWith('did:')) throw invalid('the issuer of an mdoc must have certificates, or be a DID')
  const subject = { CN: 'Document signer', C: asText(issuingCountryOf(claims) ?? UNKNOWN_COUNTRY) }
  const dates = { validFrom: dateOf(from), validUntil: dateOf(until) }
  return createCertificate({ subject, uris: [id], purposes: [KEY_PURPOSES.mdocSigner], ...dates }, signer)
}

/** Digests stand in the order of random ids, so that neither tells which element one belongs to (§9.1.2.4). */
function saltElements(
  namespaces: Record<string, JsonObject>,
  decoys: number,
): { elements: Elements; digests: Map<string, Map<number, Uint8Array>> } {
  const elements: Elements = new Map()
  const digests = new Map<string, Map<number, Uint8Array>>()
  for (const [namespace, values] of Object.entries(namespaces)) {
    const unused = Array.from({ length: Object.keys(values).length + decoys }, (_, id) => id)
    const byId = new Map(unused.map((id) => [id, randomBytes(SALT_BYTES)]))
    const items = Object.entries(values).map(([elementIdentifier, value]) => {
      const [digestId = 0] = unused.splice(randomBelow(unused.length), 1)
      const elementValue = toElementValue(elementIdentifier, value)
      const item = IssuerSignedItem.fromOptions({
        digestId,
        random: randomBytes(SALT_BYTES),
        elementIdentifier,
        elementValue,
      })
      byId.set(digestId, digest('sha256', item.encode({ asDataItem: true })))
      return item
    })
    elements.set(namespace, items)
    digests.set(namespace, byId)
  }
  return { elements, digests }
}
