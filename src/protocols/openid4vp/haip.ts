import { isBrowserMode, isEncrypted, type PresentationRequest, type Version } from './messages.ts'

const FORMATS = ['dc+sd-jwt', 'mso_mdoc']

interface Sent {
  request: PresentationRequest
  version: Version
  prefix: string
  isByReference: boolean
  /** The `x5c` of a signed request. */
  certificates?: unknown
}

/** What a request lacks to meet HAIP 1.0 §5, or undefined. Verifier and wallet hold it to the same rules. */
export async function haipBreach(sent: Sent): Promise<string | undefined> {
  const { request, version, prefix, isByReference, certificates } = sent
  const mode = request.response_mode
  if (version !== '1.0' || request.response_type !== 'vp_token') return 'a vp_token request of OpenID4VP 1.0, with DCQL'
  if (!isEncrypted(mode)) return 'the response mode direct_post.jwt or dc_api.jwt'
  if (request.dcql_query?.credentials.some(({ format }) => !FORMATS.includes(format))) {
    return `the formats ${FORMATS.join(' or ')}`
  }
  if (prefix === 'origin') return undefined
  if (prefix !== 'x509_hash') return 'the client identifier prefix x509_hash'
  if (!isBrowserMode(mode) && !isByReference) return 'a request passed by request_uri'
  const { parseChain } = await import('../../keys/x509/certificate.ts')
  const hasRoot = parseChain(certificates).some(({ subject, issuer }) => subject === issuer)
  return hasRoot ? 'a certificate chain without a self-signed certificate' : undefined
}
