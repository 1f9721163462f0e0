/** RFC 5280 §4.2. */
export const EXTENSIONS = {
  subjectKeyIdentifier: '2.5.29.14',
  keyUsage: '2.5.29.15',
  subjectAltName: '2.5.29.17',
  issuerAltName: '2.5.29.18',
  basicConstraints: '2.5.29.19',
  nameConstraints: '2.5.29.30',
  certificatePolicies: '2.5.29.32',
  authorityKeyIdentifier: '2.5.29.35',
  extendedKeyUsage: '2.5.29.37',
} as const

/** RFC 4514 §3, from the most general part of a name to the most specific. */
export const NAME_ATTRIBUTES = {
  C: '2.5.4.6',
  ST: '2.5.4.8',
  L: '2.5.4.7',
  O: '2.5.4.10',
  OU: '2.5.4.11',
  CN: '2.5.4.3',
} as const

/** The code that ISO 3166 leaves to users, commonly read as unknown. Readers of mdocs demand some country. */
export const UNKNOWN_COUNTRY = 'ZZ'

/** Extended key usages: of ISO/IEC 18013-5 Annex B, and of RFC 5280 §4.2.1.12. */
export const KEY_PURPOSES = {
  mdocSigner: '1.0.18013.5.1.2',
  mdocReader: '1.0.18013.5.1.6',
  any: '2.5.29.37.0',
} as const
