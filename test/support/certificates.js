import { generateSigner } from '../../src/keys/index.ts'
import { createCertificate } from '../../src/keys/x509/index.ts'

export const inDays = (days) => new Date(Date.now() + days * 86_400_000)

/** A new key with a certificate: from `parent`, or self-signed. `certificates` is its x5c, without the root. */
export async function certify(parent, { alg = 'ES256', name = 'Signer', ...content } = {}) {
  const signer = await generateSigner(alg)
  const certificate = await createCertificate(
    {
      subject: { CN: name, C: 'DE' },
      key: signer.publicJwk,
      issuer: parent?.certificate,
      validFrom: inDays(-1),
      validUntil: inDays(400),
      ...content,
    },
    parent?.signer ?? signer,
  )
  const above = parent && !parent.isRoot ? parent.certificates : []
  return { signer, certificate, certificates: [certificate, ...above], isRoot: !parent }
}

export const createRoot = (content) => certify(undefined, { name: 'Root', isAuthority: true, ...content })

/** An Identity whose certificate lists its URL. */
export async function certifiedIssuer(parent, { id = 'https://issuer.example', ...content } = {}) {
  return { id, ...(await certify(parent, { uris: [id], ...content })) }
}
