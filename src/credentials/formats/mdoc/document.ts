import { DeviceResponse, type Document, IssuerSigned, type IssuerSignedItem } from '@owf/mdoc'
import { AutonymError, quote } from '../../../core/errors.ts'
import { type JsonObject, setMember } from '../../../core/json.ts'
import { LIMITS } from '../../../core/limits.ts'
import { decodeStrictly, orMalformed, toJson } from './cbor.ts'
import { bytesOfMdoc } from './recognize.ts'

export type Elements = Map<string, IssuerSignedItem[]>

/** An mdoc taken apart. Nothing in it is verified yet. */
export interface Mdoc {
  issuerSigned: IssuerSigned
  elements: Elements
  /** Set where it came in a DeviceResponse. */
  document?: Document
}

const member = (map: unknown, name: string): unknown => (map instanceof Map ? map.get(name) : undefined)

/** Takes an IssuerSigned, as an issuer hands it over, or a DeviceResponse with one document. */
export function decodeMdoc(input: unknown): Mdoc {
  const bytes = bytesOfMdoc(input)
  const outline = decodeStrictly(bytes, 'an mdoc')
  if (member(outline, 'issuerAuth') !== undefined) {
    checkIssuerSigned(outline)
    return mdocOf(orMalformed('IssuerSigned', () => IssuerSigned.decode(bytes)))
  }
  if (!/^1\.\d+$/.test(String(member(outline, 'version')))) {
    throw new AutonymError('INVALID_CREDENTIAL', 'an mdoc must have issuerAuth, or be a DeviceResponse of version 1')
  }
  const documents = member(outline, 'documents')
  if (member(outline, 'status') !== 0 || !Array.isArray(documents) || documents.length !== 1) {
    throw new AutonymError('INVALID_CREDENTIAL', 'a DeviceResponse must have the status 0 and exactly one document')
  }
  checkIssuerSigned(member(documents[0], 'issuerSigned'))
  checkEmbeddedCbor(member(member(member(documents[0], 'deviceSigned'), 'deviceAuth'), 'deviceSignature'))
  if (member(member(member(documents[0], 'deviceSigned'), 'deviceAuth'), 'deviceMac') !== undefined) {
    throw new AutonymError('UNSUPPORTED', 'the holder must sign a DeviceResponse; deviceMac is not supported')
  }
  const document = orMalformed('the DeviceResponse', () => DeviceResponse.decode(bytes).documents?.[0] as Document)
  return { ...mdocOf(document.issuerSigned), document }
}

function checkIssuerSigned(outline: unknown): void {
  checkEmbeddedCbor(member(outline, 'issuerAuth'))
  const namespaces = member(outline, 'nameSpaces')
  if (namespaces instanceof Map && [...namespaces.values()].flat().length > LIMITS.disclosures) {
    throw new AutonymError('LIMIT_EXCEEDED', `an mdoc must have at most ${LIMITS.disclosures} elements`)
  }
}

/** The protected headers and the payload of a COSE_Sign1 are CBOR inside plain byte strings. */
function checkEmbeddedCbor(sign1: unknown): void {
  const [headers, , payload] = Array.isArray(sign1) ? sign1 : []
  if (headers instanceof Uint8Array) decodeStrictly(headers, 'the protected headers')
  if (payload instanceof Uint8Array) decodeStrictly(payload, 'the mobile security object')
}

function mdocOf(issuerSigned: IssuerSigned): Mdoc {
  return { issuerSigned, elements: issuerSigned.issuerNamespaces?.issuerNamespaces ?? new Map() }
}

/** Elements by name space, as JSON. A name space without elements is signed by nobody, so it is left out. */
export function claimsOf(elements: Elements): JsonObject {
  const claims: JsonObject = {}
  for (const [namespace, items] of elements) {
    const values: JsonObject = {}
    for (const item of items) {
      const name = item.elementIdentifier
      if (Object.hasOwn(values, name))
        throw new AutonymError('INVALID_DISCLOSURE', `the element ${quote(name)} is repeated`)
      setMember(values, name, toJson(member(decodeStrictly(item.encode(), 'an element'), 'elementValue')))
    }
    if (items.length > 0) setMember(claims, namespace, values)
  }
  return claims
}
