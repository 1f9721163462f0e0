import { createHash, randomUUID } from 'node:crypto'
import { EventEmitter } from 'node:events'
import { text } from 'node:stream/consumers'
import {
  InMemoryRPSessionManager,
  OP,
  PassBy,
  PropertyTarget,
  RevocationVerification,
  RP,
  SupportedVersion,
} from '@sphereon/did-auth-siop'
import { compactVerify, importJWK, importX509 } from 'jose'
import { findDidKeys } from '../../../src/did/find-keys.ts'
import { certificatesToPem } from '../../../src/keys/x509/index.ts'
import { listen } from '../../support/http.js'
import { forge } from '../../support/tokens.js'

// Sphereon's library handles the messages, and leaves signatures and credential formats to callbacks.

export const hasher = (data, algorithm) => createHash(algorithm.replace('-', '')).update(data).digest()
const signingAs =
  (identity) =>
  (_, { header, payload }) =>
    forge(identity, payload, header)

async function verifyJwt({ method, didUrl, x5c }, { header, raw }) {
  const keyOfDid = async () =>
    (await findDidKeys(didUrl.split('#')[0], { purpose: 'authentication', kid: didUrl }))[0].jwk
  const key =
    method === 'x5c'
      ? await importX509(certificatesToPem(x5c.slice(0, 1)), header.alg)
      : await importJWK(await keyOfDid(), header.alg)
  return Boolean(await compactVerify(raw, key))
}

export function sphereonProvider(identity) {
  return OP.builder()
    .withSupportedVersions([SupportedVersion.OID4VP_v1])
    .withHasher(hasher)
    .withVerifyJwtCallback(verifyJwt)
    .withCreateJwtCallback(signingAs(identity))
    .build()
}

/** A relying party on loopback with one request. `verified()` gives what it made of the response. */
export async function sphereonRelyingParty(identity, { responseType, query, clientId, checkPresentation }) {
  const [correlationId, nonce, state] = [randomUUID(), randomUUID(), randomUUID()]
  let requestObject, verified
  const server = await listen(async (request, response) => {
    if (request.method === 'GET') return response.end(requestObject)
    const form = Object.fromEntries(new URLSearchParams(await text(request)))
    try {
      verified = await party.verifyAuthorizationResponse(form, {
        correlationId,
        nonce,
        state,
        audience: clientId,
        dcqlQuery: query,
      })
      response.end('{}')
    } catch (error) {
      response.writeHead(400).end(JSON.stringify({ error: 'invalid_request', error_description: error.message }))
    }
  })
  const events = new EventEmitter()
  const inObject = [PropertyTarget.REQUEST_OBJECT]
  const builder = RP.builder({ requestVersion: SupportedVersion.OID4VP_v1 })
    .withEventEmitter(events)
    .withSessionManager(new InMemoryRPSessionManager(events))
    .withClientId(clientId, [PropertyTarget.AUTHORIZATION_REQUEST, ...inObject])
    .withResponseType(responseType, inObject)
    .withResponseMode('direct_post', inObject)
    .withResponseUri(`${server.url}/response`, inObject)
    .withRequestByReference(`${server.url}/request`)
    .withClientMetadata(
      {
        passBy: PassBy.VALUE,
        client_name: 'Sphereon',
        subject_syntax_types_supported: ['did:key', 'did:jwk'],
        idTokenSigningAlgValuesSupported: ['ES256'],
        vp_formats_supported: { 'dc+sd-jwt': {}, jwt_vc_json: {} },
      },
      inObject,
    )
    .withHasher(hasher)
    .withRevocationVerification(RevocationVerification.NEVER)
    .withPresentationVerification((presentation) => checkPresentation(presentation, { audience: clientId, nonce }))
    .withVerifyJwtCallback(verifyJwt)
    .withCreateJwtCallback(signingAs(identity))
  if (responseType.includes('id_token')) builder.withScope('openid', inObject)
  if (query) builder.withDcqlQuery(query, inObject)
  const party = builder.build()
  const jwtIssuer = { method: 'did', didUrl: identity.kid, alg: 'ES256' }
  const uri = await party.createAuthorizationRequestURI({ correlationId, nonce, state, jwtIssuer })
  requestObject = uri.requestObjectJwt
  return { uri: uri.encodedUri, verified: () => verified, close: server.close }
}
