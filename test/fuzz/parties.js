import { createHash } from 'node:crypto'
import { createSigner, didKeyIdentity } from 'autonym'
import { privateKeyFromBytes } from 'autonym/keys'
import { createCertificate } from 'autonym/x509'

/** The same in every run, so that a case can be replayed. */
export const keyOf = (name, type = 'P-256') => privateKeyFromBytes(type, createHash('sha256').update(name).digest())

export const issuer = didKeyIdentity(createSigner(keyOf('issuer')))
export const holder = didKeyIdentity(createSigner(keyOf('holder')))
export const edwards = didKeyIdentity(createSigner(keyOf('edwards', 'Ed25519')))
export const authority = createSigner(keyOf('authority'))
export const signers = [issuer.signer, holder.signer, edwards.signer]

export const CLAIMS = { name: 'Ada', points: 3, address: { city: 'London' }, classes: ['B', { code: 'C1' }] }
export const CHALLENGE = { audience: 'https://verifier.example', nonce: 'n-0S6_WzA2Mj' }

export const inDays = (days) => new Date(Date.now() + days * 86_400_000)

const validity = { validFrom: inDays(-1), validUntil: inDays(400) }
export const root = await createCertificate(
  { subject: { CN: 'Root', C: 'DE' }, isAuthority: true, pathLength: 1, ...validity },
  authority,
)

const names = { subject: { CN: 'Issuer', C: 'DE' }, uris: ['https://issuer.example'], dnsNames: ['issuer.example'] }
export const certified = {
  id: 'https://issuer.example',
  signer: issuer.signer,
  certificates: [
    await createCertificate({ ...names, key: issuer.signer.publicJwk, issuer: root, ...validity }, authority),
  ],
}

/** A `fetch` that serves these bodies by URL from memory, and 404 for the rest of the world. */
export function webOf(files = {}) {
  return async (url) => (Object.hasOwn(files, url) ? new Response(files[url]) : new Response(null, { status: 404 }))
}

export const offline = { fetch: webOf() }
