import { phraseFromEntropy, SoftwareKeyStore } from 'autonym/keys'
import { SqliteStore } from 'autonym/storage/sqlite'
import { Wallet } from 'autonym/wallet'
import { createApp } from '../../dist/server/app.js'
import { parseConfig } from '../../dist/server/config.js'
import { Readiness } from '../../dist/server/gate/readiness.js'
import { createLogger } from '../../dist/server/log.js'
import { createServices } from '../../dist/server/services.js'
import { keyOf, signers } from './parties.js'

export const SITE = 'https://site.example'
const API_KEY = 'k'.repeat(32)
const NOT_FOUND = { status: 404, headers: {}, body: new Uint8Array() }

/**
 * The whole server and a wallet, joined in memory with no port. Whatever else either asks for is a 404.
 * `tamper.request` and `tamper.response` see each message between them, and `failures` lists each answer of 500 or more.
 */
export async function openSite(settings) {
  const keyStore = new SoftwareKeyStore()
  const { id: keyId } = await keyStore.import(keyOf('issuer'), 'ES256')
  const config = parseConfig({
    url: SITE,
    rateLimit: false,
    offerSeconds: 86_400,
    logLevel: 'silent',
    identity: { keyId, method: 'key' },
    ...settings,
  })
  const store = new SqliteStore(':memory:')
  const services = await createServices({ url: SITE, config, store, keyStore }, async (url, method) => {
    if (url.origin !== SITE || method !== 'GET') return NOT_FOUND
    const response = await app.request(url.href)
    return {
      status: response.status,
      headers: Object.fromEntries(response.headers),
      body: new Uint8Array(await response.arrayBuffer()),
    }
  })
  const [failures, tamper] = [[], {}]
  const logger = Object.assign(createLogger('silent'), { error: (entry) => failures.push(entry) })
  const app = createApp(services, { apiKey: API_KEY, logger, readiness: new Readiness(store) })

  async function fetch(url, { method = 'GET', headers = {}, body } = {}) {
    if (!url.startsWith(`${SITE}/`)) return new Response(null, NOT_FOUND)
    const sent = { path: url.slice(SITE.length), headers, body: body && Buffer.from(body).toString() }
    const request = (await tamper.request?.(sent)) ?? sent
    const response = await app.request(SITE + request.path, { method, headers: request.headers, body: request.body })
    return (await tamper.response?.(response, request)) ?? response
  }

  /** Gives the answer of the API, or undefined for a refusal. */
  async function api(path, body, method = body ? 'POST' : 'GET') {
    const headers = { authorization: `Bearer ${API_KEY}`, 'content-type': 'application/json' }
    const response = await fetch(`${SITE}/api${path}`, { method, headers, body: body && JSON.stringify(body) })
    if (response.status === 204) return {}
    return response.ok && response.headers.get('content-type')?.includes('json') ? response.json() : undefined
  }

  const phrase = phraseFromEntropy(new Uint8Array(16))
  const options = {
    subject: 'account',
    selfAttested: { email: 'ada@example.org' },
    transactionTypes: { payment: () => true },
  }
  const wallet = Wallet.inMemory({ phrase, fetch, ...options })
  return { services, wallet, fetch, api, tamper, failures, signers: [...signers, (await wallet.identity()).signer] }
}
