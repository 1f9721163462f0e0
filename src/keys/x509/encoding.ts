import { base64 } from '@scure/base'
import { AutonymError } from '../../core/errors.ts'
import { decodeTextFile } from '../../core/text.ts'

/** One certificate as DER or as base64 of DER, or any number of them as PEM. */
export type CertificateInput = string | Uint8Array

const DER_SEQUENCE = 0x30
const CERTIFICATE_BLOCK = /-----BEGIN CERTIFICATE-----([^-]*)-----END CERTIFICATE-----/g

/**
 * Gives each certificate as base64 of DER: the form of `x5c` and of `Identity.certificates`.
 *
 * @example
 * const issuer = { id, signer, certificates: toX5c(await readFile('chain.pem')) }
 */
export function toX5c(input: CertificateInput | readonly CertificateInput[]): string[] {
  if (Array.isArray(input)) return input.flatMap(toX5c)
  if (input instanceof Uint8Array) {
    // A certificate is longer than 127 bytes, so its second byte has the high bit, which no text after "0" has.
    const isDer = input[0] === DER_SEQUENCE && (input[1] ?? 0) > 0x80
    return isDer ? [base64.encode(input)] : toX5c(decodeTextFile(input, 'a certificate'))
  }
  if (typeof input !== 'string') throw new AutonymError('MALFORMED', 'a certificate must be text or bytes')
  const bodies = input.includes('-----') ? [...input.matchAll(CERTIFICATE_BLOCK)].map(([, body]) => body) : [input]
  if (bodies.length === 0) throw new AutonymError('MALFORMED', 'the PEM text must hold a CERTIFICATE block')
  return bodies.map((body = '') => body.replace(/\s/g, ''))
}

/** Writes entries of `x5c` as PEM. */
export function certificatesToPem(x5c: readonly string[]): string {
  const lines = (body: string): string => body.replace(/.{1,64}/g, '$&\n')
  return x5c.map((body) => `-----BEGIN CERTIFICATE-----\n${lines(body)}-----END CERTIFICATE-----\n`).join('')
}
