import { sha1 } from '@noble/hashes/legacy.js'
import { AsnConvert, OctetString } from '@peculiar/asn1-schema'
import * as asn from '@peculiar/asn1-x509'
import { base64 } from '@scure/base'
import { decodeBase64url, toBufferSource } from '../../core/bytes.ts'
import { AutonymError, quote } from '../../core/errors.ts'
import { randomBytes } from '../../core/random.ts'
import { epochSeconds } from '../../core/time.ts'
import { isSameKey, type PublicJwk } from '../jwk.ts'
import { publicKeyToSpki } from '../pem.ts'
import type { Signer } from '../signer.ts'
import { type ParsedCertificate, parseChain } from './certificate.ts'
import { type CertificateInput, toX5c } from './encoding.ts'
import { EXTENSIONS, NAME_ATTRIBUTES } from './oids.ts'
import { signatureAlgorithmOf, signCertificate } from './signature.ts'

export interface CertificateContent {
  /** The key to certify. Default: that of the signer. */
  key?: PublicJwk
  /** Such as `{ CN: 'Example', C: 'DE' }`. */
  subject: Partial<Record<keyof typeof NAME_ATTRIBUTES, string>>
  /** The certificate of the signer. Without it, the new one is self-signed. */
  issuer?: CertificateInput
  dnsNames?: readonly string[]
  uris?: readonly string[]
  /** Default: now. */
  validFrom?: Date
  validUntil: Date
  /** Makes a CA, which signs certificates and nothing else. */
  isAuthority?: boolean
  /** How many CAs may stand below this one. Default: any number. */
  pathLength?: number
  /** Extended key usages, as OIDs. */
  purposes?: readonly string[]
}

const refuse = (expectation: string): never => {
  throw new AutonymError('INVALID_ARGUMENT', expectation)
}

/**
 * Makes an X.509 certificate, as base64 of DER: an entry of `x5c`.
 *
 * @example
 * const root = await createCertificate({ subject: { CN: 'Root' }, isAuthority: true, validUntil }, rootSigner)
 * const leaf = await createCertificate({ subject: { CN: 'Signer' }, key, issuer: root, validUntil }, rootSigner)
 */
export async function createCertificate(content: CertificateContent, signer: Signer): Promise<string> {
  const { key = signer.publicJwk, validFrom = new Date(), validUntil } = content
  const issuer = content.issuer === undefined ? undefined : parseChain(toX5c(content.issuer))[0]
  if (!isSameKey(issuer?.key ?? key, signer.publicJwk)) refuse('issuer must be the certificate of the signer')
  if (!(validFrom instanceof Date && validUntil instanceof Date && validFrom < validUntil)) {
    refuse('validUntil must be a Date later than validFrom')
  }
  const subject = nameOf(content.subject)
  const keyInfo = AsnConvert.parse(publicKeyToSpki(key), asn.SubjectPublicKeyInfo)
  const signatureAlgorithm = signatureAlgorithmOf(signer)
  const tbsCertificate = new asn.TBSCertificate({
    version: asn.Version.v3,
    // The first byte keeps the number positive and its encoding minimal.
    serialNumber: Uint8Array.of(1, ...randomBytes(16)).buffer,
    signature: signatureAlgorithm,
    issuer: issuer?.parts.subject ?? subject,
    validity: new asn.Validity({ notBefore: wholeSeconds(validFrom), notAfter: wholeSeconds(validUntil) }),
    subject,
    subjectPublicKeyInfo: keyInfo,
    extensions: extensionsOf(content, keyInfo, issuer),
  })
  const signatureValue = await signCertificate(new Uint8Array(AsnConvert.serialize(tbsCertificate)), signer)
  const certificate = new asn.Certificate({ tbsCertificate, signatureAlgorithm, signatureValue })
  return base64.encode(new Uint8Array(AsnConvert.serialize(certificate)))
}

const wholeSeconds = (date: Date): Date => new Date(epochSeconds(date) * 1000)

function nameOf(subject: CertificateContent['subject']): asn.Name {
  const labels = Object.keys(subject ?? {})
  if (labels.length === 0 || !labels.every((label) => Object.hasOwn(NAME_ATTRIBUTES, label))) {
    refuse(`subject must have one or more of ${Object.keys(NAME_ATTRIBUTES).join(', ')}, and nothing else`)
  }
  if (subject.C !== undefined && !/^[A-Z]{2}$/.test(subject.C)) refuse('subject.C must be a country code, such as DE')
  const parts = Object.entries(NAME_ATTRIBUTES).flatMap(([label, type]) => {
    const text = subject[label as keyof typeof subject]
    if (text === undefined) return []
    const value = new asn.AttributeValue(label === 'C' ? { printableString: text } : { utf8String: text })
    return [new asn.RelativeDistinguishedName([new asn.AttributeTypeAndValue({ type, value })])]
  })
  return new asn.Name(parts)
}

function alternativeNamesOf({ dnsNames = [], uris = [] }: CertificateContent): asn.GeneralName[] {
  const stray = [...dnsNames, ...uris].find((name) => !/^[!-~]+$/.test(name))
  if (stray !== undefined) refuse(`dnsNames and uris must be ASCII without spaces, unlike ${quote(stray)}`)
  return [
    ...dnsNames.map((dNSName) => new asn.GeneralName({ dNSName })),
    ...uris.map((uniformResourceIdentifier) => new asn.GeneralName({ uniformResourceIdentifier })),
  ]
}

function extensionsOf(
  content: CertificateContent,
  keyInfo: asn.SubjectPublicKeyInfo,
  issuer: ParsedCertificate | undefined,
): asn.Extensions {
  const { isAuthority = false, pathLength, purposes = [] } = content
  const extensions = new asn.Extensions()
  const add = (name: keyof typeof EXTENSIONS, value: object, critical = false): void => {
    const extnValue = new OctetString(AsnConvert.serialize(value))
    extensions.push(new asn.Extension({ extnID: EXTENSIONS[name], critical, extnValue }))
  }
  const { keyCertSign, cRLSign, digitalSignature } = asn.KeyUsageFlags
  add('keyUsage', new asn.KeyUsage(isAuthority ? keyCertSign | cRLSign : digitalSignature), true)
  if (isAuthority) add('basicConstraints', new asn.BasicConstraints({ cA: true, pathLenConstraint: pathLength }), true)
  // ISO/IEC 18013-5 Annex B asks for SHA-1 here. The value only labels the key.
  const keyId = sha1(new Uint8Array(keyInfo.subjectPublicKey))
  add('subjectKeyIdentifier', new asn.SubjectKeyIdentifier(toBufferSource(keyId).buffer))
  if (issuer?.subjectKeyId) {
    const keyIdentifier = new asn.KeyIdentifier(toBufferSource(decodeBase64url(issuer.subjectKeyId, 'a key id')).buffer)
    add('authorityKeyIdentifier', new asn.AuthorityKeyIdentifier({ keyIdentifier }))
  }
  const names = alternativeNamesOf(content)
  const issuerNames = [...(issuer?.parts.alternativeNames ?? names)]
  if (names.length > 0) add('subjectAltName', new asn.SubjectAlternativeName(names))
  if (issuerNames.length > 0) add('issuerAltName', new asn.IssueAlternativeName(issuerNames))
  if (purposes.length > 0) add('extendedKeyUsage', new asn.ExtendedKeyUsage([...purposes]))
  return extensions
}
