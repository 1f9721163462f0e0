import { issuableFormat } from '../credentials/formats/index.ts'
import { SIGNATURE_ALGORITHMS } from '../keys/algorithms.ts'
import {
  type CredentialConfiguration,
  type Display,
  type IssuerMetadata,
  PRE_AUTHORIZED_GRANT,
  type ServerMetadata,
} from '../protocols/openid4vci/messages.ts'
import type { CredentialType, DisplayOptions, Offerable } from './credential-types.ts'

/** Where the endpoints of an Issuer lie, under its URL. */
export const ISSUER_PATHS = {
  token: '/openid4vci/token',
  nonce: '/openid4vci/nonce',
  credential: '/openid4vci/credential',
  status: '/status',
} as const

export function issuerMetadata(
  url: string,
  offerables: readonly Offerable[],
  display: DisplayOptions,
  alg: string,
): IssuerMetadata {
  return {
    credential_issuer: url,
    credential_endpoint: url + ISSUER_PATHS.credential,
    nonce_endpoint: url + ISSUER_PATHS.nonce,
    display: display.name || display.logo ? [displayOf(display)] : undefined,
    credential_configurations_supported: Object.fromEntries(
      offerables.map((one) => [one.id, configurationOf(one, alg)]),
    ),
  }
}

export function serverMetadata(url: string): ServerMetadata {
  return {
    issuer: url,
    token_endpoint: url + ISSUER_PATHS.token,
    response_types_supported: [],
    grant_types_supported: [PRE_AUTHORIZED_GRANT],
    token_endpoint_auth_methods_supported: ['none'],
    'pre-authorized_grant_anonymous_access_supported': true,
  }
}

function configurationOf({ name, typeId, format, type }: Offerable, alg: string): CredentialConfiguration {
  const { profile } = issuableFormat(format)
  const claims = Object.entries(type.claims ?? {}).map(([claim, { required, label }]) => ({
    path: [...profile.claimPath(typeId, [claim])],
    mandatory: required,
    display: label ? [{ name: label }] : undefined,
  }))
  return {
    format,
    cryptographic_binding_methods_supported: ['jwk', 'did:key', 'did:jwk'],
    ...profile.configuration(typeId, alg),
    proof_types_supported: { jwt: { proof_signing_alg_values_supported: PROOF_ALGORITHMS } },
    credential_metadata: {
      display: [displayOf({ name, ...type.display })],
      claims: claims.length > 0 ? claims : undefined,
    },
  }
}

/** Wallets take the first that they have, and every verifier has ES256. */
export const PROOF_ALGORITHMS = [...new Set(['ES256', ...SIGNATURE_ALGORITHMS])]

function displayOf({ name, logo, description, backgroundColor, textColor }: CredentialType['display']): Display {
  return {
    name,
    description,
    logo: logo ? { uri: logo } : undefined,
    background_color: backgroundColor,
    text_color: textColor,
  }
}
