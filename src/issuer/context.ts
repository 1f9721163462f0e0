import { baseUrlOf } from '../core/base-url.ts'
import { AutonymError } from '../core/errors.ts'
import { parseWith } from '../core/schema.ts'
import { type IdentitySource, identitySourceOf } from '../did/identity-source.ts'
import type { SignerTrust } from '../protocols/oauth/trusted-signer.ts'
import { ISSUER_VERSIONS, type IssuerVersion } from '../protocols/openid4vci/drafts/issuer.ts'
import { Grants } from './authorization/grants.ts'
import { credentialTypesSchema, type Offerable, offerablesOf } from './credential-types.ts'
import { Deferrals } from './deferrals.ts'
import { Nonces } from './nonces.ts'
import { Offers } from './offers.ts'
import { type AttesterTrust, type IssuerOptions, issuerSettingsSchema } from './options.ts'
import { ISSUER_PATHS } from './paths.ts'
import { StatusLists } from './status-lists.ts'

const HAIP_FORMATS = ['dc+sd-jwt', 'mso_mdoc']

/** The parts of an Issuer that its endpoints work with. */
export interface IssuerContext {
  url: string
  options: IssuerOptions & { offerSeconds: number; deferredSeconds: number; batchSize: number }
  versions: readonly IssuerVersion[]
  identities: IdentitySource
  offerables: Offerable[]
  lists: StatusLists
  offers: Offers
  grants: Grants
  deferrals: Deferrals
  nonces: Nonces
}

export function issuerContextOf(given: IssuerOptions): IssuerContext {
  const { store, haip, statusTtlSeconds: ttlSeconds = 0, offerSeconds = 900 } = given
  const {
    deferredSeconds = 7 * 86_400,
    batchSize = 1,
    dpop,
  } = parseWith(issuerSettingsSchema, given, 'the options', 'INVALID_CONFIGURATION')
  checkCombination(given)
  const url = baseUrlOf(given.url, 'url')
  const source = identitySourceOf(given.identity)
  const identities = haip ? byCertificate(source) : source
  const offerables = offerablesFor(given)
  const lists = new StatusLists({ url: url + ISSUER_PATHS.status, store, identities, ttlSeconds })
  const offers = new Offers(store, lists, given.onEvent)
  return {
    url,
    options: { ...given, offerSeconds, deferredSeconds, batchSize, dpop: haip ? 'required' : dpop },
    versions: haip ? ['1.0'] : ISSUER_VERSIONS,
    identities,
    offerables,
    lists,
    offers,
    grants: new Grants(store),
    deferrals: new Deferrals(store, offers, offerables),
    nonces: new Nonces(store, 'c_nonce'),
  }
}

export function offerablesFor({ credentialTypes, haip }: IssuerOptions): Offerable[] {
  const types = parseWith(credentialTypesSchema, credentialTypes, 'credentialTypes', 'INVALID_CONFIGURATION')
  return offerablesOf(types).filter(({ format }) => !haip || HAIP_FORMATS.includes(format))
}

/** HAIP 1.0 §6.1.1 names an issuer by its certificate, even one that has a DID. */
function byCertificate(source: IdentitySource): IdentitySource {
  return {
    current: async () => ({ ...(await source.current()), prefersCertificates: true }),
    byId: async (id) => ({ ...(await source.byId(id)), prefersCertificates: true }),
  }
}

function checkCombination(options: IssuerOptions): void {
  if (options.signIn && options.authorizationServer)
    throw new AutonymError('INVALID_CONFIGURATION', 'give signIn or authorizationServer, not both')
  for (const name of ['walletAttestation', 'keyAttestation'] as const) {
    const trust = options[name]
    if (trust && !trust.trustAnchors?.length && (options.haip || !trust.trustedKeys?.length))
      throw new AutonymError('INVALID_CONFIGURATION', `${name} must have trustAnchors, or outside HAIP trustedKeys`)
  }
}

export function attesterTrustOf({ options }: IssuerContext, trust: AttesterTrust = {}): SignerTrust {
  const { haip, network, leewaySeconds } = options
  return { ...trust, haip, network, leewaySeconds }
}
