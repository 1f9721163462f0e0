/** §5.9.3. `pre-registered` is the name for having none. */
export const CLIENT_ID_PREFIXES = [
  'decentralized_identifier',
  'redirect_uri',
  'x509_san_dns',
  'x509_hash',
  'verifier_attestation',
  'pre-registered',
] as const

/** `origin` is a web page that asks over the Digital Credentials API and does not sign. */
export type ClientIdPrefix = (typeof CLIENT_ID_PREFIXES)[number] | 'origin'

/** A client identifier taken apart. */
export interface ClientId {
  prefix: string
  id: string
}

const KNOWN_PREFIXES = new Set<string>([...CLIENT_ID_PREFIXES, 'origin', 'openid_federation', 'x509_san_uri'])

/** §5.9.2: an identifier without a known prefix can only be that of a pre-registered client. */
export function parseClientId(clientId: string): ClientId {
  const prefix = clientId.slice(0, Math.max(0, clientId.indexOf(':')))
  return KNOWN_PREFIXES.has(prefix) && prefix !== 'pre-registered'
    ? { prefix, id: clientId.slice(prefix.length + 1) }
    : { prefix: 'pre-registered', id: clientId }
}

export function formatClientId({ prefix, id }: ClientId): string {
  return prefix === 'pre-registered' ? id : `${prefix}:${id}`
}
