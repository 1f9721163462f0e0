import { issuableFormat } from '../credentials/formats/index.ts'
import { ATTESTATION_METHOD } from '../protocols/oauth/wallet-attestation.ts'
import { type IssuerVersion, identifierFor, metadataToDraft } from '../protocols/openid4vci/drafts/issuer.ts'
import { CONTENT_ALGORITHMS, KEY_ALGORITHMS, publishedKeyOf } from '../protocols/openid4vci/encryption.ts'
import {
  CREDENTIAL_DETAILS,
  type CredentialConfiguration,
  type Display,
  type IssuerMetadata,
  type ServerMetadata,
} from '../protocols/openid4vci/messages.ts'
import { grantTypesOf } from './authorization/token-endpoint.ts'
import type { IssuerContext } from './context.ts'
import type { CredentialType, Offerable } from './credential-types.ts'
import type { Envelopes } from './envelopes.ts'
import { PROOF_ALGORITHMS } from './holder-keys.ts'
import { ISSUER_PAGES, ISSUER_PATHS } from './paths.ts'

/** §12.2.4 */
export async function issuerMetadata(
  context: IssuerContext,
  envelopes: Envelopes,
  version: IssuerVersion,
): Promise<IssuerMetadata> {
  const { display = {}, batchSize, encryption, authorizationServer } = context.options
  const url = identifierFor(context.url, version)
  const { alg } = (await context.identities.current()).signer
  const encrypted = { enc_values_supported: CONTENT_ALGORITHMS, encryption_required: encryption === 'required' }
  const metadata: IssuerMetadata = {
    credential_issuer: url,
    // Pre-authorized codes stay ours, and wallets that cannot choose take the first server.
    authorization_servers: authorizationServer && [url, authorizationServer.issuer],
    credential_endpoint: url + ISSUER_PATHS.credential,
    nonce_endpoint: url + ISSUER_PATHS.nonce,
    deferred_credential_endpoint: url + ISSUER_PATHS.deferred,
    notification_endpoint: url + ISSUER_PATHS.notification,
    batch_credential_issuance: batchSize > 1 ? { batch_size: batchSize } : undefined,
    credential_request_encryption: encryption && {
      jwks: { keys: [publishedKeyOf(await envelopes.requestKey())] },
      ...encrypted,
    },
    credential_response_encryption: encryption && { alg_values_supported: [...KEY_ALGORITHMS], ...encrypted },
    display: display.name || display.logo ? displaysOf(display) : undefined,
    credential_configurations_supported: Object.fromEntries(
      context.offerables.map((one) => [one.id, configurationOf(context, one, alg)]),
    ),
  }
  return metadataToDraft(metadata, version, alg)
}

/** RFC 8414 §2 */
export function serverMetadata(context: IssuerContext, version: IssuerVersion): ServerMetadata {
  const { signIn, dpop, haip, walletAttestation } = context.options
  const url = identifierFor(context.url, version)
  const isAttested = Boolean(haip || walletAttestation)
  return {
    issuer: url,
    token_endpoint: url + ISSUER_PATHS.token,
    response_types_supported: signIn ? ['code'] : [],
    grant_types_supported: grantTypesOf(context),
    token_endpoint_auth_methods_supported: [isAttested ? ATTESTATION_METHOD : 'none'],
    'pre-authorized_grant_anonymous_access_supported': !isAttested,
    authorization_details_types_supported: [CREDENTIAL_DETAILS],
    dpop_signing_alg_values_supported: dpop && PROOF_ALGORITHMS,
    ...(isAttested && {
      client_attestation_signing_alg_values_supported: PROOF_ALGORITHMS,
      client_attestation_pop_signing_alg_values_supported: PROOF_ALGORITHMS,
    }),
    ...(signIn && {
      authorization_endpoint: url + ISSUER_PAGES.authorize,
      pushed_authorization_request_endpoint: url + ISSUER_PATHS.par,
      require_pushed_authorization_requests: isAttested,
      response_modes_supported: ['query'],
      code_challenge_methods_supported: ['S256'],
      authorization_response_iss_parameter_supported: true,
      scopes_supported: context.offerables.map(({ id }) => id),
    }),
  }
}

function configurationOf({ options }: IssuerContext, offerable: Offerable, alg: string): CredentialConfiguration {
  const { id, name, typeId, format, type } = offerable
  const { profile } = issuableFormat(format)
  const { locale } = type.display
  const claims = Object.entries(type.claims ?? {}).map(([claim, { required, label, translations = {} }]) => {
    const names = Object.entries<string>(translations).map(([tag, text]) => ({ name: text, locale: tag }))
    const display = [
      ...(label ? [{ name: label, locale }] : []),
      ...names.filter((one) => !label || one.locale !== locale),
    ]
    return {
      path: [...profile.claimPath(typeId, [claim])],
      mandatory: required,
      display: display.length > 0 ? display : undefined,
    }
  })
  return {
    format,
    scope: id,
    cryptographic_binding_methods_supported: ['jwk', 'did:key', 'did:jwk'],
    ...profile.configuration(typeId, alg),
    proof_types_supported: proofTypesOf(options),
    credential_metadata: {
      display: displaysOf({ name, ...type.display }),
      claims: claims.length > 0 ? claims : undefined,
    },
  }
}

function proofTypesOf({ keyAttestation }: IssuerContext['options']): CredentialConfiguration['proof_types_supported'] {
  const plain = { proof_signing_alg_values_supported: PROOF_ALGORITHMS }
  if (!keyAttestation) return { jwt: plain }
  const { keyStorage, userAuthentication } = keyAttestation
  const demands = { key_storage: keyStorage?.slice(), user_authentication: userAuthentication?.slice() }
  const attested = { ...plain, key_attestations_required: demands }
  return { jwt: attested, attestation: attested }
}

/** One entry for each language, the main one first. */
function displaysOf({ translations = {}, ...main }: CredentialType['display']): Display[] {
  const others = Object.entries(translations)
    .filter(([locale]) => locale !== main.locale)
    .map(([locale, texts]) => ({ ...main, description: undefined, ...texts, locale }))
  return [main, ...others].map(({ name, locale, description, logo, backgroundImage, backgroundColor, textColor }) => ({
    name,
    locale,
    description,
    logo: logo ? { uri: logo } : undefined,
    background_image: backgroundImage ? { uri: backgroundImage } : undefined,
    background_color: backgroundColor,
    text_color: textColor,
  }))
}
