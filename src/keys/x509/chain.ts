import { AutonymError, messageOf, quote } from '../../core/errors.ts'
import { type ClockOptions, checkValidity } from '../../core/time.ts'
import type { PublicJwk } from '../jwk.ts'
import {
  authorityKeyIdsOf,
  type Certificate,
  type ParsedCertificate,
  parseCertificate,
  parseChain,
} from './certificate.ts'
import { type CertificateInput, toX5c } from './encoding.ts'
import { isWithinConstraints } from './name-constraints.ts'
import { KEY_PURPOSES } from './oids.ts'
import { isSignedBy } from './signature.ts'

export interface ChainOptions extends ClockOptions {
  /** The certificates to trust: roots, intermediate authorities, or a signer's own. */
  trustAnchors?: readonly CertificateInput[]
  /** Extended key usages, as OIDs. A certificate that restricts its key must allow one of them. */
  purposes?: readonly string[]
}

/** What an anchor vouches for. All but the last two members are those of the leaf. */
export interface ValidChain {
  key: PublicJwk
  subject: string
  dnsNames: readonly string[]
  uris: readonly string[]
  /** Base64url of the SHA-256 of the leaf, as in the client identifier `x509_hash`. */
  hash: string
  /** The `aki` values for DCQL `trusted_authorities`. */
  authorityKeyIds: string[]
  anchor: Certificate
}

type Path = readonly ParsedCertificate[]

const untrusted = (message: string): AutonymError => new AutonymError('UNTRUSTED_ISSUER', message)
const nameOf = ({ subject }: Certificate): string => `the certificate ${quote(subject)}`

/**
 * Validates an `x5c` chain, leaf first, for signing at a time (RFC 5280 §6.1), and throws unless it reaches an anchor.
 * The caller then checks its signature with `key`. Certificate revocation lists are not read.
 *
 * @example
 * const { key, dnsNames } = await validateChain(header.x5c, { trustAnchors: [rootPem] })
 */
export async function validateChain(x5c: unknown, options: ChainOptions): Promise<ValidChain> {
  const chain = parseChain(x5c)
  const { key, subject, dnsNames, uris, hash } = chain[0]
  let failure: unknown
  // An authority that was renewed is among the anchors twice, so one failed path does not settle it.
  for (const path of pathsOf(chain, readAnchors(options.trustAnchors ?? []))) {
    try {
      await checkPath(path, options)
      const anchor = path.at(-1) as Certificate
      return { key, subject, dnsNames, uris, hash, authorityKeyIds: authorityKeyIdsOf(path), anchor }
    } catch (error) {
      failure ??= error
    }
  }
  throw failure ?? untrusted(`${nameOf(chain[0])} does not lead to a trust anchor`)
}

function readAnchors(anchors: readonly CertificateInput[]): ParsedCertificate[] {
  return anchors.flatMap((anchor, index) => {
    try {
      return toX5c(anchor).map(parseCertificate)
    } catch (cause) {
      throw new AutonymError('INVALID_ARGUMENT', `trustAnchors[${index}]: ${messageOf(cause)}`, { cause })
    }
  })
}

const namesIssuer = (child: Certificate, parent: Certificate): boolean =>
  child.issuer.toLowerCase() === parent.subject.toLowerCase()

/** Every start of the chain that an anchor ends or may have signed. Certificates beyond it count for nothing. */
function* pathsOf(chain: Path, anchors: Path): Generator<Path> {
  for (const [index, certificate] of chain.entries()) {
    const start = chain.slice(0, index + 1)
    for (const anchor of anchors) {
      if (anchor.hash === certificate.hash) yield start
      else if (namesIssuer(certificate, anchor) && mayHaveKeyOf(certificate, anchor)) yield [...start, anchor]
    }
  }
}

const mayHaveKeyOf = ({ authorityKeyId }: Certificate, { subjectKeyId }: Certificate): boolean =>
  !authorityKeyId || !subjectKeyId || authorityKeyId === subjectKeyId

/** Goes from the anchor down, so that a made-up chain costs one signature check. */
async function checkPath(path: Path, options: ChainOptions): Promise<void> {
  for (const [index, certificate] of [...path.entries()].reverse()) {
    const { notBefore, notAfter, parts } = certificate
    const parent = path[index + 1]
    if (parent) await checkIssuedBy(certificate, parent)
    // notAfter is the last valid second.
    checkValidity({ notBefore, expires: notAfter + 1 }, nameOf(certificate), options)
    if (parts.unknownCritical) {
      throw untrusted(
        `${nameOf(certificate)} has the critical extension ${parts.unknownCritical}, which is not understood`,
      )
    }
    checkPurpose(certificate, options.purposes)
    if (index > 0) checkAuthority(certificate, path.slice(0, index))
    else if (certificate.keyUsages?.includes('digitalSignature') === false) {
      throw untrusted(`${nameOf(certificate)} must have the key usage digitalSignature`)
    }
  }
}

const provenIssuers = new WeakMap<ParsedCertificate, string>()

async function checkIssuedBy(child: ParsedCertificate, parent: ParsedCertificate): Promise<void> {
  if (provenIssuers.get(child) === parent.hash) return
  if (!namesIssuer(child, parent) || !(await isSignedBy(child.parts.signature, parent.key))) {
    throw untrusted(`${nameOf(child)} is not signed by ${nameOf(parent)}`)
  }
  provenIssuers.set(child, parent.hash)
}

function checkAuthority(authority: ParsedCertificate, below: Path): void {
  const { isAuthority, keyUsages, pathLength = Infinity } = authority
  if (!isAuthority || keyUsages?.includes('keyCertSign') === false) {
    throw untrusted(`${nameOf(authority)} signs another, so it must be a CA with the key usage keyCertSign`)
  }
  // §4.2.1.9: neither the leaf nor an authority's certificate for its own next key counts.
  if (below.slice(1).filter((one) => !namesIssuer(one, one)).length > pathLength) {
    throw untrusted(`${nameOf(authority)} allows at most ${pathLength} authorities below it`)
  }
  const outside = below.find((one) => !isWithinConstraints(one, authority))
  if (outside) throw untrusted(`${nameOf(outside)} has a name that ${nameOf(authority)} may not certify`)
}

function checkPurpose(certificate: Certificate, purposes: readonly string[] | undefined): void {
  const allowed = certificate.extendedKeyUsages
  if (!purposes || !allowed || allowed.some((oid) => oid === KEY_PURPOSES.any || purposes.includes(oid))) return
  throw untrusted(`${nameOf(certificate)} must have one of the extended key usages ${purposes.join(', ')}`)
}
