import { generateKeyPairSync } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { base58 } from '@scure/base'
import { calculateJwkThumbprintUri } from 'jose'
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest'
import { resolve, verify } from '../../src/index.ts'
import { ROOT } from '../support/cli.js'
import { listen } from '../support/http.js'
import { newQuickUser } from '../support/quick-user.js'
import { describeIf, findOnPath } from '../support/requirements.js'
import { commandsOf } from '../support/samples.js'
import { apiOf, DEGREE, spawnServer } from '../support/server.js'
import { openShell } from '../support/shell.js'

const [OFFER, REQUEST] = ['openid-credential-offer://?…', 'openid4vp://?…']
const LOCAL = { allowLocal: true }
const ADA = 'did:key:z6MkhaXgBZDvotDkL5257faiztiGiC2QtKLGpbnnEGta2doK'
const ASK = 'autonym request --type UniversityDegree --claim degree'

/** A fill that copies from what the earlier lines have printed. */
const printed = (pattern) => (results) =>
  pattern.exec(results.map(({ stdout = '', stderr = '' }) => stdout + stderr).join('\n'))[1]
const COPIED = {
  [OFFER]: printed(/(openid-credential-offer:\S+)/),
  [REQUEST]: printed(/(openid4vp:\S+)/),
  '<offer id>': printed(/Offer: (\S+)/),
  123456: printed(/Code: +(\d+)/),
}

const describeWithCurl = describeIf(findOnPath('curl', 'curl.exe'), 'curl (apt-get install curl)')

const operator = newQuickUser()
let [server, apiKey, api] = []
beforeAll(async () => {
  server = await spawnServer(['--demo', '--port', '0'], operator.env)
  apiKey = readFileSync(server.apiKeyFile, 'utf8').trim()
  api = apiOf(server.url, apiKey)
})

/** Every page starts the same server, so one serves them all. */
function shellOf(user, env) {
  function serve(args) {
    expect(args).toEqual(['--demo'])
    return server
  }
  return openShell({ ...user, env: { ...user.env, AUTONYM_SERVER: server.url, ...env } }, { serve })
}
const newShell = (env) => shellOf(newQuickUser(), { AUTONYM_API_KEY: apiKey, ...env })
const newOffer = (more) => api('/offers', { type: 'UniversityDegree', claims: DEGREE, ...more })
const statusOfOffer = async (results) => (await api(`/offers/${COPIED['<offer id>'](results)}`)).status

/** A web server for a folder beside the commands. */
async function serveFolder(folder) {
  const host = await listen(({ url }, response) => response.end(readFileSync(folder + url)))
  onTestFinished(host.close)
  return host
}

describe('the commands of the manual', () => {
  it('do the main job', async () => {
    const results = await (await shellOf(operator))(commandsOf('docs/cli.md', 1), COPIED)
    const [, , , received, request, presented] = results
    expect(received.stdout).toContain('degree: Logic')
    expect(presented.stdout).toBe(`Shared with ${server.url}\n`)
    expect(request.stdout).toMatch(/^Request verified.*degree: Logic/s)
    expect(request.stdout).not.toContain('name: Ada')
    expect(await statusOfOffer(results)).toBe('revoked')
  })

  it('issue with a transaction code', async () => {
    const results = await (await newShell())(commandsOf('docs/issuing.md', 1), COPIED)
    expect(results.at(-2).stdout).toContain('degree: Mathematics')
    expect(await statusOfOffer(results)).toBe('revoked')
  })

  it('fill a wallet, and verify what it holds', async () => {
    const [run, offer] = [await newShell(), await newOffer({ txCode: true })]
    const { id, uri } = JSON.parse((await run([`${ASK} --json`]))[0].stdout)
    await run(commandsOf('docs/wallet.md', 1), { [OFFER]: offer.uri, 123456: offer.txCode, [REQUEST]: uri })
    expect((await api(`/requests/${id}`)).status).toBe('verified')

    const [request] = await run(commandsOf('docs/verifying.md', 1), COPIED)
    expect(request.stdout).toMatch(/^Request verified.*degree: Mathematics/s)
  })

  describeWithCurl('with curl', () => {
    it('call the API', async () => {
      const [offer] = await (await newShell())(commandsOf('docs/api.md', 1), { 'http://127.0.0.1:3000': server.url })
      expect(await api(`/offers/${offer.json().id}`)).toMatchObject({ httpStatus: 200, type: 'UniversityDegree' })
      expect(JSON.parse(readFileSync('openapi.json', 'utf8')).openapi).toMatch(/^3\./)
    })
  })

  it('publish, update and deactivate a DID', async () => {
    const [run, site] = [await newShell({ AUTONYM_ALLOW_LOCAL: '1' }), await serveFolder('site')]
    const hosts = { 'https://id.example.com': server.url, 'https://example.com': site.url }
    const [webvh, web] = (await run(commandsOf('docs/dids.md', 1), hosts)).map(({ stdout }) => stdout.trim())
    const log = await (await fetch(`${server.url}/dids/ada/did.jsonl`)).text()
    const [created, updated] = log
      .trim()
      .split('\n')
      .map((entry) => JSON.parse(entry).state.verificationMethod)
    expect([updated.length, updated]).toEqual([created.length, expect.not.arrayContaining(created)])
    expect((await resolve(webvh, LOCAL)).didDocumentMetadata.deactivated).toBe(true)
    expect((await resolve(web, LOCAL)).didDocument.id).toBe(web)
  })

  it('verify and inspect a file', async () => {
    const [run, site] = [await newShell({ AUTONYM_ALLOW_LOCAL: '1' }), await serveFolder('site')]
    const [university, , request] = await run([
      `DID=$(autonym did create --method web --url ${site.url} --out site/.well-known)`,
      `autonym issue --type Degree --claims '{"name":"Ada"}' --issuer $DID > degree.jwt`,
      ASK,
    ])
    const [did, link] = [university.stdout.trim(), request.stdout.trim()]
    const [report] = await run(commandsOf('docs/files.md', 1), { 'did:web:university.example': did })
    expect(report.stdout).toMatch(/^Valid\n.*trust +passed/s)

    const shown = await run(commandsOf('docs/files.md', 2), { 'openid4vp://?client_id=…&request_uri=…': link })
    expect(shown[0].stdout).toContain(did)
    expect(shown[1].stdout).toContain(new URL(link).searchParams.get('request_uri'))
  })

  it('issue one credential, and one for each row', async () => {
    const run = await newShell()
    writeFileSync('issuer.pem', generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' }))
    writeFileSync('graduates.csv', `name,did\nGrace,${ADA}\nEmmy,${ADA}\n`)
    const [one] = await run(commandsOf('docs/files.md', 3), { 'did:key:z6Mk…': ADA })
    const issued = (one.stdout + readFileSync('degrees.txt', 'utf8')).trim().split('\n')
    const x = Buffer.from(base58.decode(ADA.slice('did:key:z'.length)).slice(2)).toString('base64url')
    const holder = await calculateJwkThumbprintUri({ kty: 'OKP', crv: 'Ed25519', x })
    expect(await Promise.all(issued.map((credential) => verify(credential)))).toMatchObject(
      ['Ada', 'Grace', 'Emmy'].map((name) => ({ valid: true, holder, claims: { name } })),
    )
  })

  it('register the example site and start it', async () => {
    const free = await listen()
    await free.close()
    const run = await newShell({ ISSUER: server.url, PORT: String(free.port) })
    const [, site] = await run(commandsOf('docs/sign-in.md', 1), {
      'http://127.0.0.1:4000': free.url,
      'CLIENT_ID=…': (results) => `CLIENT_ID=${printed(/client_id +(\S+)/)(results)}`,
      'CLIENT_SECRET=…': (results) => `CLIENT_SECRET=${printed(/client_secret +(\S+)/)(results)}`,
    })
    expect(site.stdout).toBe(`Open ${free.url}\n`)
    const next = async (url) => (await fetch(url, { redirect: 'manual' })).headers.get('location')
    // The server leads on to its login page only for a client and a redirect URI that it knows.
    expect(await next(await next(`${free.url}/login`))).toMatch(/\/login\//)
  })

  it('start the chat', async () => {
    const [start, ...others] = commandsOf('docs/client.md', 1)
    const { scripts } = JSON.parse(readFileSync(`${ROOT}/package.json`, 'utf8'))
    expect([start, scripts.start]).toEqual([
      expect.stringMatching(/^npm start /),
      expect.stringMatching(/serve --demo$/),
    ])
    // The two arguments replace the fixed ports.
    const [{ stdout }] = await (await newShell())(
      others.map((line) => line.replace(/ +#.*|$/, ` ${server.url}/wallet/ 0`)),
    )
    const script = await (await fetch(`${stdout.trim()}/autonym.js`)).text()
    expect(script).toContain(`${server.url}/wallet/client.js`)
    expect((await fetch(`${server.url}/wallet/client.js`)).status).toBe(200)
  })

  it.each([
    ['autonym resolve did:web:university.example', /nothing stands in/],
    ['autonym revoke <offer id>', /nothing stands in/],
    ['autonym did show $DID', /nothing has set/],
    ['autonym resolve did:key:nonsense', /exited with 1/],
    ['openssl rand 32', /no test can run/],
  ])('would fail with "%s" among them', async (line, reason) => {
    await expect((await newShell())([line])).rejects.toThrow(reason)
  })
})
