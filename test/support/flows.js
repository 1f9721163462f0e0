import { createHash, generateKeyPairSync, sign } from 'node:crypto'
import { once } from 'node:events'
import { Agent, request } from 'node:http'
import { text } from 'node:stream/consumers'
import { inflateSync } from 'node:zlib'

// A wallet and an operator in one, with none of the product's code and little cost, for putting servers under load.

export const CLAIMS = { name: 'Ada Lovelace', degree: 'Mathematics' }
const TYPE = 'UniversityDegree'
const GRANT = 'urn:ietf:params:oauth:grant-type:pre-authorized_code'
const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
const jwk = publicKey.export({ format: 'jwk' })
const agent = new Agent({ keepAlive: true })

const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url')
export const payloadOf = (jwt) => JSON.parse(Buffer.from(jwt.split('.')[1], 'base64url'))
export const placeOf = (credential) => payloadOf(credential).status.status_list

function signJwt(header, payload) {
  const input = `${encode({ alg: 'ES256', ...header })}.${encode({ iat: Math.floor(Date.now() / 1000), ...payload })}`
  const signature = sign('sha256', Buffer.from(input), { key: privateKey, dsaEncoding: 'ieee-p1363' })
  return `${input}.${signature.toString('base64url')}`
}

/** A `fetch` that reaches the public URL of a node on its loopback port, and nothing else. */
export const fetchThrough =
  ({ port }) =>
  (url, init) => {
    const { pathname, search } = new URL(url)
    return fetch(`http://127.0.0.1:${port}${pathname}${search}`, init)
  }

/** Runs `work` so many times, with at most `width` under way. */
export async function inParallel(count, width, work) {
  let started = 0
  const worker = async () => {
    while (started < count) await work(started++)
  }
  await Promise.all(Array.from({ length: width }, worker))
}

/** Sends each request to the next of `nodes`, as a load balancer would. Any answer but 200 rejects, with `status`. */
export class Flows {
  #turn = 0

  constructor(nodes, apiKey) {
    this.nodes = nodes
    this.apiKey = apiKey
    this.url = nodes[0].url
  }

  async send(target, { json, form, token } = {}) {
    const { port } = this.nodes[this.#turn++ % this.nodes.length]
    const body = form ? String(new URLSearchParams(form)) : json && JSON.stringify(json)
    const type = form ? 'application/x-www-form-urlencoded' : 'application/json'
    const headers = { 'content-type': type, ...(token && { authorization: `Bearer ${token}` }) }
    const path = new URL(target, this.url).pathname
    const sent = request({ host: '127.0.0.1', port, path, method: body ? 'POST' : 'GET', headers, agent })
    const [response] = await once(sent.on('error', () => {}).end(body), 'response')
    const [answer, status] = [await text(response), response.statusCode]
    if (status !== 200) throw Object.assign(new Error(`${path} answered ${status}: ${answer}`), { status })
    return response.headers['content-type'].includes('json') ? JSON.parse(answer) : answer
  }

  api(path, json) {
    return this.send(`/api${path}`, { json, token: this.apiKey })
  }

  async offer(more) {
    const { id, uri } = await this.api('/offers', { type: TYPE, claims: CLAIMS, ...more })
    const offer = JSON.parse(new URL(uri).searchParams.get('credential_offer'))
    return {
      id,
      code: offer.grants[GRANT]['pre-authorized_code'],
      configuration: offer.credential_configuration_ids[0],
    }
  }

  token({ code }) {
    return this.send('/openid4vci/token', { form: { grant_type: GRANT, 'pre-authorized_code': code } })
  }

  async nonce() {
    return (await this.send('/openid4vci/nonce', { json: {} })).c_nonce
  }

  async credential({ configuration }, { access_token: token }, nonce) {
    const proof = signJwt({ typ: 'openid4vci-proof+jwt', jwk }, { aud: this.url, nonce })
    const json = { credential_configuration_id: configuration, proofs: { jwt: [proof] } }
    return (await this.send('/openid4vci/credential', { json, token })).credentials[0].credential
  }

  async issue(more) {
    const offer = await this.offer(more)
    return { id: offer.id, credential: await this.credential(offer, await this.token(offer), await this.nonce()) }
  }

  /** Makes a request for an SD-JWT credential, and gives its id and the call that answers it. */
  async request(credential, more) {
    const query = { id: 'degree', format: 'dc+sd-jwt', meta: { vct_values: [payloadOf(credential).vct] } }
    const { id, uri } = await this.api('/requests', {
      dcql_query: { credentials: [query] },
      responseMode: 'direct_post',
      ...more,
    })
    const asked = payloadOf(await this.send(new URL(uri).searchParams.get('request_uri')))
    const sd_hash = createHash('sha256').update(credential).digest('base64url')
    const presentation = credential + signJwt({ typ: 'kb+jwt' }, { aud: asked.client_id, nonce: asked.nonce, sd_hash })
    const form = { state: asked.state, vp_token: JSON.stringify({ degree: [presentation] }) }
    return { id, respond: () => this.send(asked.response_uri, { form }) }
  }

  /** Gives the result of the request, good or bad. */
  async present(credential, more) {
    const { id, respond } = await this.request(credential, more)
    await respond().catch((error) => error.status === 400 || Promise.reject(error))
    return { id, ...(await this.api(`/requests/${id}`)) }
  }

  /** What the status lists say of each credential: 0 is valid and 1 is revoked. */
  async statuses(credentials) {
    const lists = new Map()
    for (const uri of new Set(credentials.map((credential) => placeOf(credential).uri))) {
      const { bits, lst } = payloadOf(await this.send(uri)).status_list
      lists.set(uri, { bits, bytes: inflateSync(Buffer.from(lst, 'base64url')) })
    }
    return credentials.map(placeOf).map(({ uri, idx }) => {
      const { bits, bytes } = lists.get(uri)
      return (bytes[(idx * bits) >> 3] >> ((idx * bits) % 8)) & (2 ** bits - 1)
    })
  }
}
