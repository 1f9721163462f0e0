import { json, text } from 'node:stream/consumers'
import { OpenID4VCIClientV1_0_15 } from '@sphereon/oid4vci-client'
import * as draft15 from '@sphereon/oid4vci-issuer'
import draft11 from 'draft11-issuer'
import { OpenID4VCIClient } from 'draft13-client'
import draft13 from 'draft13-issuer'
import { beforeAll, describe, expect, it } from 'vitest'
import { didKeyIdentity, issue, resolve, verify } from '../../../src/index.ts'
import { decodeJwt, verifyJwtWithKey } from '../../../src/jose/index.ts'
import { PRE_AUTHORIZED_GRANT } from '../../../src/protocols/openid4vci/index.ts'
import { Wallet } from '../../../src/wallet/index.ts'
import {
  CLAIMS,
  instantSignIn,
  newBrowser,
  openPort,
  parametersOf,
  REDIRECT_URI,
  serveIssuer,
} from '../../issuer/support.js'
import { certify, createRoot } from '../../support/certificates.js'
import { expectValid, forge, newIdentity } from '../../support/tokens.js'

// Sphereon's packages speak the protocol and leave all signing to the application, so the test signs for them.

const FORMATS = ['dc+sd-jwt', 'jwt_vc_json', 'mso_mdoc', 'ldp_vc']
const CONTEXT = ['https://www.w3.org/ns/credentials/v2']
const cellsOf = (...lists) =>
  lists.reduce((cells, list) => cells.flatMap((cell) => list.map((one) => [...cell, one])), [[]])

describe("Sphereon's client with our issuer", () => {
  let at, root, did
  beforeAll(async () => {
    root = await createRoot()
    const { signer, certificates } = await certify(root)
    did = didKeyIdentity(signer).id
    at = await serveIssuer({ identity: { ...didKeyIdentity(signer), certificates }, signIn: instantSignIn })
  })

  const cells = cellsOf(['draft-15', 'draft-13'], ['pre-authorized_code', 'authorization_code'], FORMATS)
  it.each(cells)('%s, %s, %s', async (version, flow, format) => {
    const [holder, signsIn] = [await newIdentity(), flow === 'authorization_code']
    const offer = await at.offer({ version, flow, format, txCode: !signsIn, byReference: signsIn })
    const id = format === 'dc+sd-jwt' ? 'Badge' : `Badge:${format}`
    const Client = version === 'draft-15' ? OpenID4VCIClientV1_0_15 : OpenID4VCIClient
    const authorizationRequest = { redirectUri: REDIRECT_URI, scope: id, clientId: 'wallet' }
    const client = await Client.fromURI({
      uri: offer.uri,
      clientId: 'wallet',
      kid: holder.kid,
      alg: 'ES256',
      ...(signsIn && { authorizationRequest }),
    })
    const authorizationResponse = signsIn ? parametersOf(await newBrowser().follow(client.authorizationURL)) : undefined
    await client.acquireAccessToken(
      signsIn ? { authorizationResponse, redirectUri: REDIRECT_URI } : { pin: offer.txCode },
    )
    const naming =
      version === 'draft-15'
        ? { format, credentialConfigurationId: id }
        : {
            format: format.replace('dc+', 'vc+'),
            context: CONTEXT,
            credentialTypes: format.includes('_vc') ? ['VerifiableCredential', 'Badge'] : 'Badge',
          }
    const signCallback = ({ header, payload }) => forge(holder, payload, header)
    const answer = await client.acquireCredentials({
      ...naming,
      proofCallbacks: { signCallback },
      kid: holder.kid,
      alg: 'ES256',
    })
    const trust = format === 'mso_mdoc' ? { trustAnchors: [root.certificate] } : { trustedIssuers: [did] }
    const credential = version === 'draft-15' ? answer.credentials[0].credential : answer.credential
    expect(expectValid(await verify(credential, { allowLocal: 'loopback', ...trust })).format).toBe(format)
  })
})

describe("our wallet with Sphereon's issuer", () => {
  const PACKAGES = { 'draft-15': draft15, 'draft-13': draft13, 'draft-11': draft11 }
  const types = ['VerifiableCredential', 'Badge']

  function metadataOf(url, version, format) {
    const common = { cryptographic_binding_methods_supported: ['did:jwk'], display: [{ name: 'Badge' }] }
    const endpoints = {
      credential_issuer: url,
      credential_endpoint: `${url}/credential`,
      token_endpoint: `${url}/token`,
    }
    const named = format === 'dc+sd-jwt' && version !== 'draft-15' ? 'vc+sd-jwt' : format
    const plain = format === 'mso_mdoc' ? { doctype: 'Badge' } : { vct: 'Badge' }
    if (version === 'draft-11') {
      const naming = { jwt_vc_json: { types }, ldp_vc: { '@context': CONTEXT, types } }[format] ?? plain
      return { ...endpoints, credentials_supported: [{ id: 'B', format: named, ...naming, ...common }] }
    }
    const B = {
      format: named,
      ...(format.includes('_vc') ? { credential_definition: { '@context': CONTEXT, type: types } } : plain),
      ...common,
    }
    return {
      ...endpoints,
      credential_configurations_supported: { B },
      ...(version === 'draft-15' && { nonce_endpoint: `${url}/nonce` }),
    }
  }

  async function jwtVerifyCallback({ jwt }) {
    const { header, payload } = decodeJwt(jwt)
    const did = header.kid.split('#')[0]
    const { didDocument } = await resolve(did)
    await verifyJwtWithKey(jwt, didDocument.verificationMethod[0].publicKeyJwk, { audience: payload.aud })
    return { jwt: { header, payload }, kid: header.kid, did, didDocument, alg: header.alg }
  }

  async function startSphereon(version, format) {
    const [port, identity, { VcIssuer, MemoryStates, assertValidAccessTokenRequest, createAccessTokenResponse }] = [
      await openPort(),
      await newIdentity(),
      PACKAGES[version],
    ]
    const metadata = metadataOf(port.url, version, format)
    const states = {
      credentialOfferSessions: new MemoryStates(),
      cNonces: new MemoryStates(),
      uris: new MemoryStates(),
    }
    const credentialSignerCallback = ({ jwtVerifyResult }) =>
      issue({
        issuer: identity,
        format,
        type: 'Badge',
        claims: CLAIMS,
        holder:
          format === 'mso_mdoc' ? jwtVerifyResult.didDocument.verificationMethod[0].publicKeyJwk : jwtVerifyResult.kid,
      })
    const options = { ...states, credentialSignerCallback, jwtVerifyCallback }
    const issuer =
      version === 'draft-11' ? new VcIssuer(metadata, options) : new VcIssuer(metadata, { issuer: port.url }, options)
    const ROUTES = {
      '/.well-known/openid-credential-issuer': () => issuer.issuerMetadata,
      async '/token'(request) {
        const form = Object.fromEntries(new URLSearchParams(await text(request)))
        await assertValidAccessTokenRequest(form, { ...states, expirationDuration: 300_000 })
        const accessTokenSignerCallback = ({ header, payload }) => forge(identity, payload, header)
        return createAccessTokenResponse(form, {
          ...states,
          tokenExpiresIn: 300,
          accessTokenIssuer: port.url,
          accessTokenSignerCallback,
        })
      },
      async '/nonce'() {
        await states.cNonces.set('fresh', { cNonce: 'fresh', createdAt: Date.now(), preAuthorizedCode: 'code' })
        return { c_nonce: 'fresh' }
      },
      '/credential': async (request) =>
        issuer.issueCredential({
          credentialRequest: await json(request),
          credential: { credentialSubject: {} },
          issuerCorrelation: { preAuthorizedCode: 'code' },
          tokenExpiresIn: 300_000,
        }),
    }
    port.handler = async (request, response) => {
      if (!ROUTES[request.url]) return response.writeHead(404).end()
      const answer = await Promise.resolve(ROUTES[request.url](request)).catch(({ message }) => ({
        error: 'invalid_request',
        error_description: message,
      }))
      response.writeHead(answer.error ? 400 : 200, { 'content-type': 'application/json' }).end(JSON.stringify(answer))
    }
    return { issuer, identity }
  }

  it.skip('draft-11, mso_mdoc: that release of Sphereon does not have the format', () => {})

  const cells = cellsOf(Object.keys(PACKAGES), FORMATS).filter((cell) => cell.join() !== 'draft-11,mso_mdoc')
  it.each(cells)('%s, pre-authorized_code, %s', async (version, format) => {
    const { issuer, identity } = await startSphereon(version, format)
    const [pin, offered] =
      version === 'draft-11'
        ? [{ user_pin_required: true }, { credentials: ['B'] }]
        : [{ tx_code: { input_mode: 'numeric', length: 4 } }, { credential_configuration_ids: ['B'] }]
    const { uri, userPin } = await issuer.createCredentialOfferURI({
      ...offered,
      pinLength: 4,
      grants: { [PRE_AUTHORIZED_GRANT]: { 'pre-authorized_code': 'code', ...pin } },
    })
    const wallet = Wallet.inMemory()
    const preview = await wallet.readOffer(uri)
    expect(preview.metadata.detectedVersion).toBe(version)
    const [held] = await wallet.receive(preview, { txCode: userPin })
    expect(expectValid(await verify(held.credential, { trustedIssuers: [identity.id] })).format).toBe(format)
  })
})
