import { AutonymError, quote } from '../core/errors.ts'
import { absoluteId } from '../did/document.ts'
import { findDidKeys } from '../did/find-keys.ts'
import { didKeyIdentity } from '../did/methods/key/method.ts'
import type { Identity } from '../keys/identity.ts'
import { isSameKey } from '../keys/jwk.ts'
import { signerFor } from '../keys/key-store.ts'
import { UsageError } from './command.ts'
import { storedIdentity } from './did/records.ts'
import { type UnlockedHome, withUnlockedHome } from './home.ts'
import { readCertificateFiles, readSigningKey } from './key-files.ts'
import { note } from './output.ts'
import { type ResolveFlags, resolveOptionsOf } from './resolve-flags.ts'

const COLLECTION = 'settings'
const DEFAULT_KEY = 'default-issuer-key'

export interface IssuerFlags extends ResolveFlags {
  issuer?: string
  key?: string
  alg?: string
  kid?: string
  certificate?: string
  format?: string
}

/** Signs with a key file, as one of the user's DIDs or, with neither named, as a did:key that is made on first use. */
export async function withIssuer(flags: IssuerFlags, work: (issuer: Identity) => Promise<void>): Promise<void> {
  const { issuer: did, key, kid, certificate } = flags
  const certificates = certificate === undefined ? undefined : await readCertificateFiles([certificate])
  const certified = async (identity: Identity) => (certificates ? withChain(identity, certificates, flags) : identity)
  if (key !== undefined) return work(await certified(await fileIssuer(key, flags)))
  if (flags.alg !== undefined) throw new UsageError('--alg goes with --key')
  return withUnlockedHome(async (home) =>
    work(await certified(await (did === undefined ? defaultIssuer(home) : storedIdentity(home, did, { kid })))),
  )
}

/** Under a chain for another key, or in the wrong order, no credential would verify. */
async function withChain(identity: Identity, certificates: string[], { format }: IssuerFlags): Promise<Identity> {
  if (format === 'ldp_vc' || (format !== 'mso_mdoc' && identity.id.startsWith('did:'))) {
    note('The certificate is left out. It goes into an mdoc, or into a token whose --issuer is a URL.')
    return identity
  }
  const [leaf] = (await import('../keys/x509/certificate.ts')).parseChain(certificates)
  if (isSameKey(leaf.key, identity.signer.publicJwk)) return { ...identity, certificates }
  throw new UsageError('--certificate must start with the certificate of the signing key, followed by those above it')
}

async function fileIssuer(path: string, flags: IssuerFlags): Promise<Identity> {
  const { signer, kid: ownKid } = await readSigningKey(path, flags.alg)
  const { issuer: id, kid } = flags
  if (id === undefined) return didKeyIdentity(signer)
  if (kid !== undefined || !id.startsWith('did:')) return { id, kid: kid ?? ownKid, signer }
  const listed = await findDidKeys(
    id,
    { purpose: 'assertionMethod' },
    { resolveOptions: await resolveOptionsOf(flags) },
  )
  const own = listed.find(({ jwk }) => isSameKey(jwk, signer.publicJwk))
  if (own) return { id, kid: absoluteId(id, own.method.id), signer }
  throw new AutonymError('KEY_NOT_AUTHORIZED', `${quote(id)} does not list the key in ${path} under assertionMethod`)
}

async function defaultIssuer({ vault, keyStore }: UnlockedHome): Promise<Identity> {
  if (!(await vault.get(COLLECTION, DEFAULT_KEY)))
    await vault.add(COLLECTION, DEFAULT_KEY, (await keyStore.generate('ES256')).id)
  return didKeyIdentity(await signerFor(keyStore, (await vault.get<string>(COLLECTION, DEFAULT_KEY)) as string))
}
