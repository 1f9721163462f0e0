import { z } from 'zod'
import { AutonymError, hasCode, messageOf } from '../../core/errors.ts'
import { asArray, type JsonObject } from '../../core/json.ts'
import { parseWith } from '../../core/schema.ts'
import { hashSecret } from '../../core/secrets.ts'
import { DEFAULT_LEEWAY_SECONDS } from '../../core/time.ts'
import { checkAudience, checkTimes, checkType, decodeJwt } from '../../jose/jwt.ts'
import { Channel } from '../../protocols/oauth/channel.ts'
import { OAuthClient } from '../../protocols/oauth/client.ts'
import { KnownServer } from '../../protocols/oauth/discovery.ts'
import { authorizationDetailsSchema, text } from '../../protocols/oauth/messages.ts'
import { identifierFor } from '../../protocols/openid4vci/drafts/issuer.ts'
import { CREDENTIAL_DETAILS } from '../../protocols/openid4vci/messages.ts'
import type { IssuerContext } from '../context.ts'
import { entitle } from '../entitlements.ts'
import { denied } from '../offers.ts'
import type { IssuerOptions } from '../options.ts'
import { type Access, invalidToken, type OutsideTokens } from './access.ts'
import { idsInScope } from './wishes.ts'

const USED = 'used-outside-tokens'
const SUBJECT = 'the access token'

/** RFC 9068 §2.2 and RFC 7662 §2.2. A binding other than DPoP cannot be checked here, so it is refused. */
const claimsSchema = z.looseObject({
  sub: text,
  exp: z.number(),
  aud: z.union([text, z.array(text)]),
  client_id: text.optional(),
  jti: text.optional(),
  cnf: z.strictObject({ jkt: text }).optional(),
  issuer_state: text.optional(),
  authorization_details: authorizationDetailsSchema.optional(),
})

type Settings = NonNullable<IssuerOptions['authorizationServer']>

/** Takes the access tokens of another server: signed JWTs, or with a client secret any that it calls active. */
export function outsideTokens(context: IssuerContext, settings: Settings): OutsideTokens {
  const { network = {}, leewaySeconds } = context.options
  const server = new KnownServer(settings.issuer, network)

  async function introspect(token: string): Promise<JsonObject> {
    const metadata = await server.metadata()
    const { introspection_endpoint: url } = metadata
    if (!url) throw new AutonymError('INVALID_CONFIGURATION', 'it has no introspection_endpoint')
    const client = new OAuthClient(metadata, new Channel(network), settings)
    const answer = await client.call(url, 'the introspection endpoint', { token, token_type_hint: 'access_token' })
    // A refresh token is active too, but has no type.
    if (answer.active === true && answer.token_type !== undefined) return answer
    throw new AutonymError('EXPIRED', `${SUBJECT} is not active`)
  }

  async function verifySigned(token: string): Promise<JsonObject> {
    const jwt = decodeJwt(token)
    checkType(jwt.header, 'at+jwt', SUBJECT)
    await server.checkSigned(jwt, SUBJECT)
    return jwt.payload
  }

  return async (token, { version }) => {
    const identifier = identifierFor(context.url, version)
    try {
      const claims = parseWith(claimsSchema, await (settings.clientSecret ? introspect : verifySigned)(token), SUBJECT)
      checkAudience(claims, identifier, SUBJECT)
      checkTimes(claims, SUBJECT, { leewaySeconds })
      return accessOf(context, claims, token, identifier)
    } catch (cause) {
      if (hasCode(cause, 'FETCH_FAILED', 'FETCH_BLOCKED', 'NOT_FOUND', 'PROTOCOL_ERROR', 'INVALID_CONFIGURATION'))
        throw new AutonymError('INTERNAL_ERROR', `the authorization server failed: ${messageOf(cause)}`, { cause })
      throw cause instanceof AutonymError ? invalidToken(cause.message) : cause
    }
  }
}

function accessOf(
  context: IssuerContext,
  claims: z.infer<typeof claimsSchema>,
  token: string,
  identifier: string,
): Access {
  const { sub: subject, client_id: clientId, issuer_state: issuerState } = claims
  const { store, leewaySeconds = DEFAULT_LEEWAY_SECONDS } = context.options
  const detailed = asArray(claims.authorization_details)
    .filter(({ type, locations }) => type === CREDENTIAL_DETAILS && locations?.includes(identifier) !== false)
    .flatMap(({ credential_configuration_id: id }) => id ?? [])
  // Not by the whole of a JWT: its signature can be altered and stay valid.
  const tokenId = claims.jti ?? token.split('.', 2).join('.')
  return {
    owner: hashSecret(JSON.stringify([subject, clientId])),
    round: 0,
    subject,
    clientId,
    jkt: claims.cnf?.jkt,
    configurationIds: [...idsInScope(claims.scope, context.offerables), ...detailed],
    offerIds: [],
    async entitlementTo(offerable) {
      const invitation = issuerState === undefined ? undefined : await context.grants.invitation(issuerState)
      if (issuerState !== undefined && !invitation) throw denied('issuer_state is unknown or has expired')
      const [key, expiresAt] = [
        hashSecret(`${offerable.id} ${tokenId}`),
        Math.ceil((claims.exp + leewaySeconds) * 1000),
      ]
      if (!(await store.add(USED, key, true, { expiresAt }))) throw denied('the credential was issued before')
      return entitle(context, offerable, { subject, claims }, invitation?.entitlement)
    },
  }
}
