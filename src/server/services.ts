import { isLoopbackUrl } from '../core/fetch/addresses.ts'
import { localAccess, type NetworkOptions } from '../core/fetch/guarded-fetch.ts'
import type { VerifyOptions } from '../credentials/options.ts'
import { Resolver } from '../did/resolver.ts'
import { Issuer } from '../issuer/issuer.ts'
import type { Store } from '../storage/store.ts'
import { Verifier } from '../verifier/verifier.ts'
import { Activity } from './api/activity.ts'
import { TypeCatalogue } from './api/credential-types.ts'
import { TrustedIssuers } from './api/trusted-issuers.ts'
import type { Config } from './config.ts'
import { DEMO_DISPLAY, DEMO_TYPES } from './demo/credential-type.ts'
import { DidHost } from './dids/host.ts'
import { type IdentityParts, ServerIdentity } from './identity.ts'
import type { AnswerLocally } from './in-process.ts'
import { issuanceOptionsOf } from './issuance/settings.ts'
import { createLogger } from './log.ts'
import { OwnRecords } from './own-records.ts'
import { Relay } from './relay/relay.ts'

/** What the routes work with. */
export interface Services {
  url: string
  config: Config
  store: Store
  identity: ServerIdentity
  resolver: Resolver
  didHost: DidHost
  relay: Relay
  issuer: Issuer
  verifier: Verifier
  types: TypeCatalogue
  trust: TrustedIssuers
  activity: Activity
  /** What the Verifier looks things up with: resolver, keys, anchors and network. */
  verifyOptions: VerifyOptions
}

export async function createServices(parts: IdentityParts, answerLocally: AnswerLocally): Promise<Services> {
  const { url, config, store } = parts
  const { offerSeconds, requestSeconds, resultSeconds, statusTtlSeconds, leewaySeconds, trustedKeys } = config
  const allowLocal = localAccess(config) || (config.allowLocal === undefined && isLoopbackUrl(url) && 'loopback')
  const own = new OwnRecords(answerLocally)
  const network: NetworkOptions = { allowLocal, answerLocally: own.answerLocally }
  const resolver = new Resolver({ ...config.resolver, ...network })
  const identity = await ServerIdentity.open(parts)
  const display = config.demo ? { ...DEMO_DISPLAY, ...config.display } : config.display
  const credentialTypes = config.demo ? { ...config.credentialTypes, ...DEMO_TYPES } : config.credentialTypes
  const trust = new TrustedIssuers(store, identity, config)
  const activity = new Activity({ store, network, logger: createLogger(config.logLevel), auditDays: config.auditDays })
  const shared = { url, identity, store, display, onEvent: activity.onEvent }
  const verifyOptions: VerifyOptions = {
    ...config.documents,
    ...network,
    resolver,
    leewaySeconds,
    trustedKeys,
    get trustAnchors() {
      return [...config.trustAnchors, ...identity.certificates.knownRoots]
    },
  }

  const verifier = new Verifier({
    ...shared,
    ...config.verifier,
    haip: config.haip,
    trustedIssuers: () => trust.identifiers(),
    requestSeconds,
    resultSeconds,
    aroundCheck: (check) => own.around(check, identity, resolver),
    verifyOptions,
  })
  const issuance = issuanceOptionsOf(config.issuer, verifier, { ...network, leewaySeconds })
  const issuer = new Issuer({
    ...shared,
    ...issuance,
    haip: config.haip,
    credentialTypes,
    offerSeconds,
    statusTtlSeconds,
    resolver,
    leewaySeconds,
  })
  const didHost = new DidHost({ store, url, resolver, quota: config.quota })
  const types = new TypeCatalogue(store, issuer, credentialTypes)
  await types.refresh()
  return {
    url,
    config,
    store,
    identity,
    resolver,
    didHost,
    relay: new Relay(store, config.quota),
    issuer,
    verifier,
    verifyOptions,
    types,
    trust,
    activity,
  }
}
