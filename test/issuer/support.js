import { getRequestListener } from '@hono/node-server'
import { expect } from 'vitest'
import { Issuer } from '../../src/issuer/index.ts'
import {
  createKeyAttestation,
  createWalletAttestation,
  PRE_AUTHORIZED_GRANT,
  parseOfferLink,
} from '../../src/protocols/openid4vci/index.ts'
import { issuerRoutes } from '../../src/server/routes/issuer.ts'
import { MemoryStore } from '../../src/storage/index.ts'
import { certifiedIssuer, createRoot } from '../support/certificates.js'
import { onFileFinished } from '../support/cleanup.js'
import { listen } from '../support/http.js'
import { forge, newIdentity, nowSeconds, sha256 } from '../support/tokens.js'

export const CLAIMS = { name: 'Ada Lovelace' }
export const REDIRECT_URI = 'https://wallet.example/cb'
export const VERIFIER = 'v'.repeat(43)

/** A loopback server whose handler can be set once its URL is known. */
export async function openPort(handler) {
  const port = await listen((request, response) => port.handler(request, response))
  onFileFinished(port.close)
  return Object.assign(port, { handler })
}

/** Signs in whoever the query names, without a page. */
export const instantSignIn = {
  start: async (returnUrl, state) => ({ url: `${returnUrl}?state=${state}`, kept: null }),
  finish: async (_, { user = 'ada' }) => ({ subject: user, claims: {} }),
}

/** The Issuer class behind its routes, with the types Badge and Pass, and helpers that speak the protocol by hand. */
export async function serveIssuer({ badge, path = '', ...options } = {}, port = undefined) {
  const server = port ?? (await openPort())
  const url = server.url + path
  const [events, store] = [[], options.store ?? new MemoryStore()]
  const credentialTypes = { Badge: { claims: { name: {} }, ...badge }, Pass: {} }
  const onEvent = (event) => events.push(event)
  const issuer = new Issuer({
    url,
    identity: await newIdentity(),
    store,
    credentialTypes,
    onEvent,
    network: { allowLocal: 'loopback' },
    ...options,
  })
  server.handler = getRequestListener(issuerRoutes(issuer).fetch, { overrideGlobalObjects: false })

  async function post(endpoint, body, headers = {}) {
    const isJson = body?.constructor === Object
    const init = {
      method: 'POST',
      body: isJson ? JSON.stringify(body) : body,
      headers: { ...(isJson && { 'content-type': 'application/json' }), ...headers },
    }
    const response = await fetch(`${url}${endpoint.includes('/') ? endpoint : `/openid4vci/${endpoint}`}`, init)
    const text = await response.text()
    return { status: response.status, headers: response.headers, text, ...(text.startsWith('{') && JSON.parse(text)) }
  }
  const form = (endpoint, parameters, headers) => post(endpoint, queryOf(parameters), headers)
  const offer = (changes) => issuer.createOffer({ type: 'Badge', claims: CLAIMS, ...changes })
  const redeem = (created, more, headers) =>
    form('token', { grant_type: PRE_AUTHORIZED_GRANT, 'pre-authorized_code': codeOf(created), ...more }, headers)
  const nonce = async () => (await post('nonce')).c_nonce
  const proof = async (claims, header, holder) => {
    const { signer } = holder ?? (await newIdentity())
    return forge(
      { signer },
      { aud: url, iat: nowSeconds(), nonce: await nonce(), ...claims },
      { typ: 'openid4vci-proof+jwt', jwk: signer.publicJwk, ...header },
    )
  }
  const request = async (token, more, headers) =>
    post(
      'credential',
      { credential_configuration_id: 'Badge', proofs: { jwt: [await proof()] }, ...more },
      { ...bearer(token), ...headers },
    )
  return { url, issuer, events, store, post, form, offer, redeem, nonce, proof, request }
}

export const queryOf = (parameters) =>
  new URLSearchParams(Object.entries(parameters).filter(([, value]) => value !== undefined))
export const parametersOf = (url) => Object.fromEntries(new URL(url).searchParams)
export const bearer = (token) => ({ authorization: `Bearer ${token.access_token}` })
export const codeOf = ({ uri }) => parseOfferLink(uri).grants[PRE_AUTHORIZED_GRANT]['pre-authorized_code']
export const issuerStateOf = ({ uri }) => parseOfferLink(uri).grants.authorization_code.issuer_state

export const authorizationRequest = (changes) => ({
  response_type: 'code',
  client_id: 'wallet',
  redirect_uri: REDIRECT_URI,
  state: 'xyz',
  scope: 'Badge',
  code_challenge: sha256(VERIFIER),
  code_challenge_method: 'S256',
  ...changes,
})

export function expectRefused(answer, error, description = /./, status = 400) {
  expect({ status: answer.status, error: answer.error, description: answer.error_description }).toEqual({
    status,
    error,
    description: expect.stringMatching(description),
  })
}

/** The targets of the links on one of our pages. */
export const linksOf = (page) =>
  [...page.matchAll(/<a href="([^"]+)"/g)].map(([, link]) => link.replaceAll('&amp;', '&'))

/** A user's browser: it keeps cookies, follows redirects and a page's first link, and stops when it leaves loopback. */
export function newBrowser() {
  const cookies = new Map()
  async function get(url) {
    const cookie = [...cookies].map((pair) => pair.join('=')).join('; ')
    const response = await fetch(url, { redirect: 'manual', headers: { cookie } })
    for (const line of response.headers.getSetCookie()) cookies.set(.../^([^=]+)=([^;]*)/.exec(line).slice(1))
    return response
  }
  async function follow(start) {
    let url = start
    while (url.startsWith('http://127.0.0.1:')) {
      const response = await get(url)
      const text = await response.text()
      const next = response.headers.get('location') ?? linksOf(text)[0]
      if (!next && response.ok) return url
      if (!next) throw new Error(`${response.status} ${text.replace(/<style>.*<\/style>/s, '')}`)
      url = next.startsWith('/') ? new URL(next, url).href : next
    }
    return url
  }
  return { get, follow }
}

export const signingIn = () => ({ redirectUri: REDIRECT_URI, authorize: newBrowser().follow })

/** A wallet provider under a root of its own. It claims whatever protection it is asked for. */
export async function newProvider() {
  const root = await createRoot()
  const identity = await certifiedIssuer(root, { id: 'https://provider.example' })
  return {
    root,
    identity,
    trust: { trustAnchors: [root.certificate] },
    attestWallet: (key) => createWalletAttestation(identity, { clientId: 'wallet', key }),
    attestKeys: (request) => createKeyAttestation(identity, request),
  }
}
