import type { GeneralName, GeneralSubtrees, Name } from '@peculiar/asn1-x509'
import { namePartsOf, type ParsedCertificate } from './certificate.ts'

/** RFC 5280 §4.2.1.10. A name of a constrained form that cannot be compared counts as outside. */
export function isWithinConstraints({ parts }: ParsedCertificate, authority: ParsedCertificate): boolean {
  const { nameConstraints } = authority.parts
  if (!nameConstraints) return true
  const names = [...parts.alternativeNames, ...(parts.subject.length > 0 ? [{ directoryName: parts.subject }] : [])]
  return names.every((name) => {
    const permitted = compare(name, nameConstraints.permittedSubtrees)
    const excluded = compare(name, nameConstraints.excludedSubtrees)
    return (permitted.length === 0 || permitted.includes(true)) && excluded.every((isInside) => isInside === false)
  })
}

const formOf = (name: GeneralName): string | undefined =>
  Object.entries(name).find(([, value]) => value !== undefined)?.[0]

/** For each subtree of the name's form: whether the name lies in it, or undefined where that cannot be told. */
function compare(name: GeneralName, subtrees: GeneralSubtrees | undefined): (boolean | undefined)[] {
  const bases = [...(subtrees ?? [])].map(({ base }) => base).filter((base) => formOf(base) === formOf(name))
  return bases.map((base) => {
    if (name.directoryName) return isUnderName(name.directoryName, base.directoryName as Name)
    if (name.dNSName) return isUnderDomain(name.dNSName, base.dNSName as string)
    const uri = name.uniformResourceIdentifier
    const host = uri && URL.canParse(uri) ? new URL(uri).hostname : ''
    return host ? isUriHost(host, base.uniformResourceIdentifier as string) : undefined
  })
}

function isUnderName(name: Name, base: Name): boolean {
  const parts = namePartsOf(name)
  return namePartsOf(base).every((part, index) => part.toLowerCase() === parts[index]?.toLowerCase())
}

const plainHost = (host: string): string => host.toLowerCase().replace(/\.$/, '')

function isUnderDomain(host: string, domain: string): boolean {
  return domain === '' || isUriHost(host, domain) || isUriHost(host, `.${domain}`)
}

/** With a leading dot the constraint means the hosts below a domain, and without it one host. */
function isUriHost(host: string, constraint: string): boolean {
  const [name, base] = [plainHost(host), plainHost(constraint)]
  return base.startsWith('.') ? name.endsWith(base) : name === base
}
