import { AsnConvert, type OctetString } from '@peculiar/asn1-schema'
import * as asn from '@peculiar/asn1-x509'
import { base64 } from '@scure/base'
import { digestBase64url, encodeBase64url } from '../../core/bytes.ts'
import { AutonymError } from '../../core/errors.ts'
import { deepFreeze, isStringArray } from '../../core/json.ts'
import { LruCache } from '../../core/lru.ts'
import { epochSeconds } from '../../core/time.ts'
import type { PublicJwk } from '../jwk.ts'
import { publicKeyFromSpki } from '../pem.ts'
import { type CertificateInput, toX5c } from './encoding.ts'
import { EXTENSIONS, NAME_ATTRIBUTES } from './oids.ts'
import type { CertificateSignature } from './signature.ts'

const MAX_CHAIN_LENGTH = 8
const MAX_ENCODED_LENGTH = 32 * 1024

/** What a certificate says. None of it is proven until its chain has been validated. */
export interface Certificate {
  /** Base64 of DER, as in `x5c`. */
  readonly encoded: string
  /** Base64url of the SHA-256 of the DER, as in `x509_hash` and `x5t#S256`. */
  readonly hash: string
  readonly key: PublicJwk
  /** Distinguished names in the form of RFC 4514, such as `CN=Example,C=DE`. */
  readonly subject: string
  readonly issuer: string
  /** The C of the subject. */
  readonly country?: string
  /** From the subject alternative names; DNS names in lower case. */
  readonly dnsNames: readonly string[]
  readonly uris: readonly string[]
  /** Seconds since 1970. */
  readonly notBefore: number
  readonly notAfter: number
  /** Key identifiers, as base64url. */
  readonly subjectKeyId?: string
  readonly authorityKeyId?: string
  readonly isAuthority: boolean
  readonly pathLength?: number
  /** Absent where the certificate does not restrict the key. */
  readonly keyUsages?: readonly string[]
  readonly extendedKeyUsages?: readonly string[]
}

/** A certificate with the parts that only validating and issuing read. */
export interface ParsedCertificate extends Certificate {
  readonly parts: {
    signature: CertificateSignature
    subject: asn.Name
    alternativeNames: readonly asn.GeneralName[]
    nameConstraints?: asn.NameConstraints
    /** A critical extension that is not understood. */
    unknownCritical?: string
  }
}

// Parsing costs far more than checking a signature, and an issuer sends the same certificates every time.
const parsed = new LruCache<ParsedCertificate>({ max: 1000 })

/**
 * Decodes certificates without validating them.
 *
 * @example
 * const [{ subject, dnsNames, hash }] = readCertificates(pem)
 */
export function readCertificates(input: CertificateInput | readonly CertificateInput[]): Certificate[] {
  return toX5c(input).map(parseCertificate)
}

/** Decodes an `x5c` from outside, leaf first. */
export function parseChain(x5c: unknown): [ParsedCertificate, ...ParsedCertificate[]] {
  if (!isStringArray(x5c) || x5c.length === 0) {
    throw new AutonymError('MALFORMED', 'a certificate chain must be a list of one or more base64 certificates')
  }
  if (x5c.length > MAX_CHAIN_LENGTH) {
    throw new AutonymError('LIMIT_EXCEEDED', `a certificate chain must have at most ${MAX_CHAIN_LENGTH} certificates`)
  }
  return x5c.map(parseCertificate) as [ParsedCertificate]
}

/** The `aki` values of OpenID4VP §6.1.1.1. */
export function authorityKeyIdsOf(chain: readonly Certificate[]): string[] {
  return [...new Set(chain.flatMap(({ authorityKeyId }) => authorityKeyId ?? []))]
}

export function parseCertificate(encoded: string): ParsedCertificate {
  if (encoded.length > MAX_ENCODED_LENGTH) {
    throw new AutonymError('LIMIT_EXCEEDED', `a certificate must be at most ${MAX_ENCODED_LENGTH} characters of base64`)
  }
  let certificate = parsed.get(encoded)
  try {
    certificate ??= decode(encoded)
  } catch (cause) {
    if (cause instanceof AutonymError) throw cause
    throw new AutonymError('MALFORMED', 'a certificate must be well-formed X.509, as base64 of DER', { cause })
  }
  parsed.set(encoded, certificate)
  return certificate
}

function decode(encoded: string): ParsedCertificate {
  const der = base64.decode(encoded)
  const { tbsCertificate: body, tbsCertificateRaw, ...outer } = AsnConvert.parse(der, asn.Certificate)
  const extensions = [...(body.extensions ?? [])]
  const isRepeated = new Set(extensions.map(({ extnID }) => extnID)).size < extensions.length
  if (!tbsCertificateRaw || isRepeated || outer.signatureAlgorithm.algorithm !== body.signature.algorithm) {
    throw new AutonymError('MALFORMED', 'a certificate must name one signature algorithm, and each extension once')
  }
  const extension = <T>(name: keyof typeof EXTENSIONS, type: new () => T): T | undefined => {
    const found = extensions.find(({ extnID }) => extnID === EXTENSIONS[name])
    return found && AsnConvert.parse(found.extnValue, type)
  }
  const alternativeNames = [...(extension('subjectAltName', asn.SubjectAlternativeName) ?? [])]
  const constraints = extension('basicConstraints', asn.BasicConstraints)
  const purposes = extension('extendedKeyUsage', asn.ExtendedKeyUsage)
  const known: string[] = Object.values(EXTENSIONS)
  const described = deepFreeze<Certificate>({
    encoded,
    hash: digestBase64url('sha256', der),
    key: publicKeyFromSpki(new Uint8Array(AsnConvert.serialize(body.subjectPublicKeyInfo))),
    subject: formatName(body.subject),
    issuer: formatName(body.issuer),
    country: namePartsOf(body.subject)
      .find((part) => part.startsWith('C='))
      ?.slice('C='.length),
    dnsNames: alternativeNames.flatMap(({ dNSName }) => dNSName?.toLowerCase() ?? []),
    uris: alternativeNames.flatMap(({ uniformResourceIdentifier }) => uniformResourceIdentifier ?? []),
    notBefore: secondsOf(body.validity.notBefore),
    notAfter: secondsOf(body.validity.notAfter),
    subjectKeyId: keyIdOf(extension('subjectKeyIdentifier', asn.SubjectKeyIdentifier)),
    authorityKeyId: keyIdOf(extension('authorityKeyIdentifier', asn.AuthorityKeyIdentifier)?.keyIdentifier),
    isAuthority: constraints?.cA === true,
    pathLength: constraints?.pathLenConstraint,
    keyUsages: extension('keyUsage', asn.KeyUsage)?.toJSON(),
    extendedKeyUsages: purposes && [...purposes],
  })
  const parts: ParsedCertificate['parts'] = {
    signature: {
      algorithm: body.signature,
      data: new Uint8Array(tbsCertificateRaw),
      value: new Uint8Array(outer.signatureValue),
    },
    subject: body.subject,
    alternativeNames,
    nameConstraints: extension('nameConstraints', asn.NameConstraints),
    unknownCritical: extensions.find(({ critical, extnID }) => critical && !known.includes(extnID))?.extnID,
  }
  return Object.freeze(Object.defineProperty({ ...described }, 'parts', { value: parts })) as ParsedCertificate
}

function secondsOf(time: asn.Time): number {
  const seconds = epochSeconds(time.getTime())
  if (Number.isFinite(seconds)) return seconds
  throw new AutonymError('MALFORMED', 'the validity of a certificate must be two dates')
}

const keyIdOf = (id: OctetString | undefined): string | undefined =>
  id && encodeBase64url(new Uint8Array(id.buffer, id.byteOffset, id.byteLength))

const LABELS = new Map<string, string>(Object.entries(NAME_ATTRIBUTES).map(([label, oid]) => [oid, label]))

/** The parts of a distinguished name, the most general first. */
export function namePartsOf(name: asn.Name): string[] {
  const format = ({ type, value }: asn.AttributeTypeAndValue): string =>
    `${LABELS.get(type) ?? type}=${value.toString().replace(/["+,;<>\\]|^[ #]| $/g, '\\$&')}`
  return [...name].map((part) => [...part].map(format).join('+'))
}

const formatName = (name: asn.Name): string => namePartsOf(name).reverse().join(',')
