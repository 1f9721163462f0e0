// Real exchanges between the wallet and the server, in which one message is changed on its way.
import { inspect } from 'node:util'
import { definitionFor, queryFor } from 'autonym/credentials'
import { createDid, hostedFilesOf } from 'autonym/did'
import { SoftwareKeyStore } from 'autonym/keys'
import { checkProblem, unlessRefused } from '../checks.js'
import { base64url, sha256 } from '../layers.js'
import { CLAIMS, issuer, offline } from '../parties.js'
import { openSite, SITE } from '../site.js'
import { issued } from './credentials.js'

const REDIRECT_URI = 'https://app.example/callback'
const LICENCE = { type: 'Licence', claims: ['name', 'address.city'] }
const credentialTypes = { Licence: { display: { name: 'Licence', backgroundColor: '#14304f' } } }

/** Only what HTTP can carry. */
const asHeader = (text) => text.replace(/[^ -~]/g, '?').slice(0, 16_000)

/** Ways to change a message: each says whether it applies, and gives the changed message. */
const REQUEST_CHANGES = [
  [({ body }) => body, async (request, change) => ({ ...request, body: await change(request.body) })],
  [({ body }) => body, async (request, change) => ({ ...request, body: await change(request.body) })],
  [
    ({ path, body }) => !body || path.includes('?'),
    async (request, change) => ({ ...request, path: (await change(request.path)).replace(/^\/?/, '/') }),
  ],
  ...['dpop', 'cookie'].map((name) => [
    ({ headers }) => headers[name],
    async (request, change) => ({
      ...request,
      headers: { ...request.headers, [name]: asHeader(await change(request.headers[name])) },
    }),
  ]),
]

/** Runs an exchange. However it ends, the server must not have failed. */
async function run(site, exchange, tamper, onLink = (link) => link) {
  Object.assign(site.tamper, { request: undefined, response: undefined }, tamper)
  site.failures.length = 0
  const outcome = await unlessRefused(() => exchange(onLink))
  if (site.failures.length > 0) {
    const [{ route, error }] = site.failures
    throw new Error(`${route} answered with a server error: ${inspect(error)}`)
  }
  return outcome
}

async function requestsOf(site, exchange) {
  const seen = []
  const outcome = await run(site, exchange, { request: (request) => void seen.push(request) })
  if (!outcome) throw new Error(`an exchange fails unchanged, at ${seen.at(-1).path}`)
  return seen
}

/** A probe for each way to change each request of an exchange. */
async function towardsServer(site, exchange) {
  const seen = await requestsOf(site, exchange)
  const probeOf = (position, applies, apply) => (change) => {
    let count = 0
    const resigning = (sample) => change(sample, site)
    const request = (sent) => (count++ === position && applies(sent) ? apply(sent, resigning) : sent)
    return run(site, exchange, { request })
  }
  // Every exchange starts with the same metadata, which has no parameters.
  const matters = ({ path }) => !path.includes('/.well-known/')
  return seen.flatMap((sent, position) =>
    REQUEST_CHANGES.filter(([applies]) => matters(sent) && applies(sent)).map((way) => probeOf(position, ...way)),
  )
}

/** A probe for the link that starts an exchange, and one for each answer that the wallet gets. */
async function towardsWallet(site, exchange) {
  const isOfWallet = ({ path }) => !/^\/(api\/|openid4vci\/(authorize|callback))/.test(path)
  const probeOf = (position) => (change) => {
    let count = 0
    async function response(answer, request) {
      if (!isOfWallet(request) || count++ !== position) return answer
      const body = await change(await answer.text(), site)
      return new Response(answer.status === 204 ? null : body, answer)
    }
    return run(site, exchange, { response })
  }
  const answers = (await requestsOf(site, exchange)).filter(isOfWallet).length
  const ofLink = (change) => run(site, exchange, {}, (link) => change(link, site))
  return [ofLink, ...Array.from({ length: answers }, (_, position) => probeOf(position))]
}

/** Follows redirects with cookies, and gives the last URL with its answer. */
function newBrowser({ fetch }) {
  const jar = new Map()
  return async function visit(url, method = 'GET') {
    if (!url.startsWith(`${SITE}/`)) return { url }
    const response = await fetch(url, { method, headers: { cookie: [...jar.values()].join('; ') } })
    for (const line of response.headers.getSetCookie()) jar.set(line.split('=')[0], line.split(';')[0])
    const next = response.headers.get('location')
    return next ? visit(new URL(next, url).href) : { url, response }
  }
}

const present = async (wallet, link) => wallet.present(await wallet.readRequest(link))

async function issuances() {
  const signIn = { presentation: { dcql_query: queryFor(LICENCE) } }
  const site = await openSite({ credentialTypes, issuer: { dpop: 'optional', batchSize: 2, signIn } })
  const { api, wallet } = site
  const card = await wallet.storeCredential(await issued('dc+sd-jwt', { holder: (await wallet.identity()).id }))
  async function authorize(start) {
    const visit = newBrowser(site)
    const { url, response } = await visit(start)
    const link = /"(openid4vp:[^"]+)"/.exec((await response?.text()) ?? '')?.[1].replaceAll('&amp;', '&') ?? url
    return link.startsWith('openid4vp:') ? (await visit((await present(wallet, link)).redirectUri ?? '')).url : link
  }
  const offers = [
    { txCode: true, reference: 'a' },
    { format: 'jwt_vc_json', byReference: true },
    { format: 'jwt_vc_json', version: 'draft-13' },
    { version: 'draft-15' },
    { flow: 'authorization_code' },
  ]
  const exchanges = offers.map((options) => async (onLink) => {
    const offer = await api('/offers', { type: 'Licence', claims: CLAIMS, ...options })
    if (!offer) return false
    try {
      return await wallet.receive(await onLink(offer.uri), {
        txCode: offer.txCode,
        redirectUri: REDIRECT_URI,
        authorize,
      })
    } finally {
      for (const { id } of await wallet.credentials()) if (id !== card.id) await wallet.deleteCredential(id)
    }
  })
  return { site, exchanges }
}

async function presentations() {
  const site = await openSite({ credentialTypes })
  const { api, wallet } = site
  for (const format of ['dc+sd-jwt', 'jwt_vc_json']) {
    await wallet.storeCredential(await issued(format, { holder: (await wallet.identity()).id }))
  }
  const dcql_query = queryFor(LICENCE)
  const w3c = { ...LICENCE, format: 'jwt_vc_json' }
  const requests = [
    { dcql_query, transactionData: [{ type: 'payment', credential_ids: ['Licence'] }], display: { name: 'Shop' } },
    { dcql_query: queryFor(w3c), responseMode: 'direct_post.jwt', delivery: 'post', trustedIssuers: [issuer.id] },
    { dcql_query, clientIdPrefix: 'redirect_uri' },
    { presentation_definition: definitionFor(w3c), version: 'draft-24' },
    { idToken: { scopes: ['email'], claims: ['name'] } },
    { idToken: { older: true }, presentation_definition: definitionFor(LICENCE), delivery: 'value' },
  ]
  const exchanges = requests.map((options) => async (onLink) => {
    const request = await api('/requests', options)
    if (!request) return false
    await unlessRefused(async () => present(wallet, await onLink(request.uri)))
    const { status, errors } = await site.services.verifier.result(request.id)
    for (const problem of errors) checkProblem(problem)
    return status === 'verified'
  })
  return { site, exchanges }
}

async function logins() {
  const site = await openSite({})
  const { api, fetch, wallet } = site
  const { client_id, client_secret } = await api('/clients', { client_name: 'Club', redirect_uris: [REDIRECT_URI] })
  const code_verifier = 'v'.repeat(43)
  const common = { client_id, redirect_uri: REDIRECT_URI }
  const challenge = { code_challenge: base64url(sha256(code_verifier)), code_challenge_method: 'S256' }
  const query = new URLSearchParams({
    ...common,
    ...challenge,
    response_type: 'code',
    scope: 'openid',
    state: 's',
    nonce: 'n',
    max_age: 60,
  })
  const post = (path, form) =>
    fetch(SITE + path, {
      method: 'POST',
      headers: { 'content-type': 'application/x-www-form-urlencoded' },
      body: `${new URLSearchParams({ ...common, client_secret, ...form })}`,
    })
  const jsonOf = async (response) =>
    response?.ok && response.headers.get('content-type')?.includes('json') ? response.json() : {}
  async function login() {
    const visit = newBrowser(site)
    const { url: page } = await visit(`${SITE}/oidc/authorize?${query}`)
    const links = await jsonOf((await visit(new URL('links', page).href, 'POST')).response)
    if (!links.sameDevice) return false
    const { redirectUri = '' } = await present(wallet, links.sameDevice)
    const code = URL.canParse(redirectUri) && new URL((await visit(redirectUri)).url).searchParams.get('code')
    const { access_token } = await jsonOf(
      await post('/oidc/token', { grant_type: 'authorization_code', code, code_verifier }),
    )
    return access_token && (await post('/oidc/revoke', { token: access_token })).ok
  }
  return { site, exchanges: [login] }
}

async function management() {
  const site = await openSite({ credentialTypes, demo: true, quota: { newLogsPerHour: 1e6 } })
  const { api, fetch } = site
  const create = (method, name) =>
    createDid(method, { keyStore: new SoftwareKeyStore(), url: `${SITE}/dids/${name}`, ...offline })
  const [web, [log]] = [await create('web', 'ada'), hostedFilesOf(await create('webvh', 'bob'))]
  const send = async (method, path, body) =>
    (
      await fetch(SITE + path, {
        method,
        headers: { 'content-type': 'application/json' },
        body: body && JSON.stringify(body),
      })
    ).ok
  /** DID Resolution §12.1 prescribes 500 and 501 for some refusals, so here the code decides. */
  async function resolves(didUrl) {
    const response = await fetch(`${SITE}/1.0/identifiers/${didUrl}`)
    if (response.status < 500) return response.ok
    const { didResolutionMetadata, didUrlDereferencingMetadata } = await response.json()
    const { code, detail } = (didResolutionMetadata ?? didUrlDereferencingMetadata).error
    checkProblem({ code, message: detail })
    site.failures.length = 0
    return false
  }
  /** Makes something and takes it away again, so that no quota is used up. */
  const briefly =
    (
      path,
      body,
      undo = (made) => api(`${path}/${encodeURIComponent(made.id ?? made.client_id)}`, undefined, 'DELETE'),
    ) =>
    async () => {
      const made = await api(path, body)
      return made && (await api(path)) && undo(made)
    }
  const type = {
    formats: ['dc+sd-jwt', 'ldp_vc'],
    vct: 'urn:example:badge',
    display: { name: 'Badge', logo: 'https://a.example/logo', translations: { de: { name: 'Abzeichen' } } },
    claims: { name: { type: 'string', required: false, label: 'Name' } },
    validForSeconds: 60,
  }
  const token = await issued('dc+sd-jwt')
  const exchanges = [
    async () =>
      (await api('/credential-types/Badge', type, 'PUT')) && send('GET', '/.well-known/openid-credential-issuer'),
    briefly('/trusted-issuers', { id: 'did:web:a.example', name: 'A' }),
    briefly('/clients', {
      client_name: 'Club',
      redirect_uris: [REDIRECT_URI],
      logo_uri: 'https://a.example/logo',
      scope: 'openid',
    }),
    briefly('/webhooks', { url: 'https://hooks.example/a', events: ['offer.failed'] }),
    briefly('/api-keys', { name: 'a', scopes: ['issue'], validForSeconds: 60 }, ({ id }) =>
      api(`/api-keys/${id}/rotate`, { overlapSeconds: 0 }),
    ),
    briefly('/offers', { type: 'Licence', claims: CLAIMS, subject: undefined }, ({ id }) =>
      api(`/offers/${id}/revoke`, {}),
    ),
    () => api('/offers?limit=5&status=offered&type=Licence&search=a'),
    () => api('/audit?limit=5&type=offer&about=a'),
    () => api('/dids/ada/did.json', web.didDocument, 'PUT'),
    () => api('/inspect', { input: token }),
    () => api('/inspect', { input: issuer.kid }),
    () => send('PUT', '/dids/bob/did.jsonl', { log: log.content, witnessProofs: [] }),
    () => resolves(issuer.id),
    () => resolves(encodeURIComponent(issuer.kid)),
  ]
  return { site, exchanges }
}

async function probesOf(setUp, direction) {
  const { site, exchanges } = await setUp()
  const probes = []
  for (const exchange of exchanges) probes.push(...(await direction(site, exchange)))
  return probes
}

/** Offers and metadata are read in a fraction of the time of a whole issuance, so they get most of the cases. */
async function offerReadings() {
  const site = await openSite({ credentialTypes, demo: true })
  const offers = [{ txCode: true }, { byReference: true }, { version: 'draft-13' }, { version: 'draft-15' }]
  const exchanges = []
  for (const options of offers) {
    const { uri } = await site.api('/offers', { type: 'Licence', claims: CLAIMS, ...options })
    exchanges.push(...Array(5).fill(async (onLink) => site.wallet.readOffer(await onLink(uri))))
  }
  return { site, exchanges }
}

/** Each exchange has been run unchanged, to count its messages. */
const target =
  (direction, ...setUps) =>
  async () => {
    const probes = []
    for (const setUp of setUps) probes.push(...(await probesOf(setUp, direction)))
    return Object.assign(probes, { areProven: true })
  }

export const EXCHANGE_TARGETS = {
  'wallet-offers': target(towardsWallet, offerReadings, issuances),
  'wallet-requests': target(towardsWallet, presentations),
  'server-protocols': target(towardsServer, issuances, presentations, logins),
  'server-api': target(towardsServer, management),
}
