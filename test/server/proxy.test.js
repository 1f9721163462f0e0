import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { request } from 'node:https'
import { join } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { beforeAll, expect, it, vi } from 'vitest'
import { queryFor } from '../../src/verifier/index.ts'
import { Wallet } from '../../src/wallet/index.ts'
import { onFileFinished } from '../support/cleanup.js'
import { temporaryFolder } from '../support/folders.js'
import { SECRETS, spawnNode } from '../support/nodes.js'
import { describeIf, findOnPath } from '../support/requirements.js'
import { samplesOf } from '../support/samples.js'
import { DEGREE } from '../support/server.js'

// Debian keeps nginx off the PATH of ordinary users.
const NGINX = findOnPath('nginx') ?? ['/usr/sbin/nginx'].find(existsSync)
const OPENSSL = findOnPath('openssl')
const HOST = 'id.example.com'

/** Runs the sample with this test's addresses and files, and gives a `fetch` that reaches it under its public name. */
async function startProxy(folder, nodes) {
  const [chain, key, socketPath] = ['chain.pem', 'key.pem', 'proxy.sock'].map((name) => join(folder, name))
  const certificate = ['-subj', `/CN=${HOST}`, '-addext', `subjectAltName=DNS:${HOST}`, '-out', chain]
  const newKey = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', key]
  execFileSync(OPENSSL, ['req', '-x509', ...newKey, ...certificate], { stdio: 'ignore' })
  const [{ code }] = samplesOf('docs/deployment.md', 'nginx')
  const site = code
    .replace(/10\.0\.1\.(\d):3000/g, (_, number) => `127.0.0.1:${nodes[number - 1].port}`)
    .replace('listen 443', `listen unix:${socketPath}`)
    .replaceAll('/etc/tls', folder)
  const paths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (name) => `${name}_temp_path ${folder}/${name};`,
  )
  const config = `daemon off; master_process off; pid ${folder}/pid; events {} http { ${paths.join(' ')} ${site} }`
  writeFileSync(join(folder, 'nginx.conf'), config)
  const child = spawn(NGINX, ['-e', 'stderr', '-c', join(folder, 'nginx.conf')])
  const exited = once(child, 'exit')
  onFileFinished(() => child.kill() && exited)
  let log = ''
  child.stderr.on('data', (chunk) => (log += chunk))

  async function fetch(url, { method, headers, body } = {}) {
    const sent = request(url, { socketPath, ca: readFileSync(chain), method, headers })
    const [response] = await once(sent.end(body), 'response')
    const content = await buffer(response)
    return new Response(content.length > 0 ? content : null, { status: response.statusCode, headers: response.headers })
  }
  await vi.waitFor(() => fetch(`https://${HOST}/healthz`).catch(() => expect.fail(log)), { timeout: 10_000 })
  return { fetch, log: () => log }
}

describeIf(NGINX && OPENSSL, 'nginx and openssl')('two nodes behind the nginx of the manual', () => {
  let nodes
  let proxy
  async function api(path, body) {
    const init = { method: body ? 'POST' : 'GET', headers: { authorization: `Bearer ${SECRETS.AUTONYM_API_KEY}` } }
    return (await proxy.fetch(`https://${HOST}/api${path}`, { ...init, body: JSON.stringify(body) })).json()
  }

  beforeAll(async () => {
    const folder = temporaryFolder()
    const config = { url: `https://${HOST}`, trustedProxies: ['127.0.0.1'] }
    nodes = await Promise.all([1, 2].map(() => spawnNode(join(folder, 'server.db'), config)))
    proxy = await startProxy(folder, nodes)
  })

  it('issue, verify and revoke, and each sees the revocation at once', async () => {
    const wallet = Wallet.inMemory({ fetch: proxy.fetch })
    async function verdict() {
      const { id, uri } = await api('/requests', { dcql_query: queryFor({ type: 'UniversityDegree' }) })
      const preview = await wallet.readRequest(uri)
      await wallet.present(preview, preview.choices).catch(() => {})
      const { status, errors } = await api(`/requests/${id}`)
      return errors[0]?.code ?? status
    }
    // Steps go to the nodes in turn, so one more request in between swaps their parts.
    async function verdicts() {
      const first = await verdict()
      await api('/identity')
      return [first, await verdict()]
    }

    const offer = await api('/offers', { type: 'UniversityDegree', claims: DEGREE })
    await wallet.receive(offer.uri)
    expect(await verdicts()).toEqual(['verified', 'verified'])
    await api(`/offers/${offer.id}/revoke`, {})
    expect(await verdicts()).toEqual(['REVOKED', 'REVOKED'])
  })

  it("take the proxy's request id, and not a client's", async () => {
    const { headers } = await proxy.fetch(`https://${HOST}/healthz`, { headers: { 'x-request-id': 'from-the-client' } })
    expect(headers.get('x-request-id')).toMatch(/^[0-9a-f]{32}$/)
  })

  it('go on when one stops, and no path reaches a log', async () => {
    await nodes[0].stop('SIGKILL')
    const answers = [await api('/requests/a-secret-id'), await api('/requests/a-secret-id')]
    expect(answers.map(({ error }) => error.code)).toEqual(['NOT_FOUND', 'NOT_FOUND'])
    expect(proxy.log()).not.toContain('a-secret-id')
  })
})
