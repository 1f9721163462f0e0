import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest'
import { ISSUABLE_FORMATS } from '../../src/credentials/formats/index.ts'
import { queryFor } from '../../src/credentials/query/build.ts'
import { DEGREE, testServer } from '../support/server.js'

let server
beforeAll(async () => {
  server = await testServer({ credentialTypes: { Passport: {} } })
})

async function demo(path, body, { url } = server) {
  const response = await fetch(`${url}/demo${path}`, body && { method: 'POST', body: JSON.stringify(body) })
  return { httpStatus: response.status, ...(await response.json()) }
}

describe('the routes of the demo', () => {
  it('describe the demo type in each format, and nothing else', async () => {
    const setup = await demo('/setup')
    expect(setup.formats.map(({ name }) => name)).toEqual(ISSUABLE_FORMATS.map(({ name }) => name))
    expect(JSON.stringify(setup)).not.toContain(server.apiKey)
  })

  it('read and revoke what they made', async () => {
    const { id } = await demo('/offers', { claims: DEGREE })
    expect(await demo(`/offers/${id}`)).toMatchObject({ type: 'UniversityDegree', status: 'offered' })
    expect(await demo(`/offers/${id}/revoke`, {})).toMatchObject({ status: 'revoked' })
    expect(await demo(`/requests/${id}`)).toMatchObject({ httpStatus: 404 })
  })

  it('do not reach what was made through the API, even of the demo type', async () => {
    const offer = await server.offer()
    const request = await server.api('/requests', { dcql_query: queryFor({ type: 'UniversityDegree' }) })
    for (const call of [[`/offers/${offer.id}`], [`/offers/${offer.id}/revoke`, {}], [`/requests/${request.id}`]]) {
      expect(await demo(...call)).toMatchObject({ httpStatus: 404, error: { code: 'NOT_FOUND' } })
    }
    expect(await server.api(`/offers/${offer.id}`)).toMatchObject({ status: 'offered' })
  })

  it.each([
    ['/offers', { type: 'Passport', claims: DEGREE }, 400, 'type'],
    ['/offers', { claims: { ...DEGREE, role: 'admin' } }, 400, 'role'],
    ['/offers', { claims: { ...DEGREE, name: 'a'.repeat(101) } }, 400, 'claims.name'],
    ['/offers', { claims: { name: 'Ada' } }, 400, 'claims.degree'],
    ['/offers', { format: 'pdf', claims: DEGREE }, 400, 'format'],
    ['/offers', { claims: { name: 'a'.repeat(3000) } }, 413, '2048 bytes'],
    ['/requests', { claims: ['name'], trustedIssuers: ['did:web:a.example'] }, 400, 'trustedIssuers'],
    ['/requests', { claims: ['passportNumber'] }, 400, 'claims.0'],
    ['/requests', { claims: [] }, 400, 'claims'],
    ['/requests', { format: 'pdf', claims: ['name'] }, 400, 'format'],
  ])('refuse a bad body at %s, case %#', async (path, body, httpStatus, named) => {
    expect(await demo(path, body)).toMatchObject({ httpStatus, error: { message: expect.stringContaining(named) } })
  })

  it('make at most 120 offers and requests in a minute', async () => {
    const own = await testServer()
    vi.setSystemTime(Date.now())
    onTestFinished(() => vi.useRealTimers())
    const ask = async () => (await demo('/requests', { claims: ['name'] }, own)).httpStatus
    for (let count = 0; count < 120; count++) expect(await ask()).toBe(200)
    expect(await demo('/offers', { claims: DEGREE }, own)).toMatchObject({ httpStatus: 429 })
    vi.setSystemTime(Date.now() + 60_000)
    expect(await ask()).toBe(200)
  })

  it('are absent, like the page, without the demo setting', async () => {
    const plain = await testServer({ demo: false })
    expect(await demo('/offers', { claims: DEGREE }, plain)).toMatchObject({ httpStatus: 404 })
    expect((await fetch(plain.url)).status).toBe(404)
  })
})

describe('a built page', () => {
  it('is never stale, and allows nothing inline or from elsewhere', async () => {
    const { headers } = await fetch(server.url)
    expect(headers.get('content-type')).toBe('text/html; charset=utf-8')
    expect(headers.get('cache-control')).toBe('no-cache')
    expect(headers.get('content-security-policy')).toContain("default-src 'none'")
    expect(headers.get('content-security-policy')).not.toMatch(/unsafe|http|\*/)
  })

  it.each([
    ['js', 'text/javascript'],
    ['css', 'text/css'],
    ['svg', 'image/svg+xml'],
  ])('has its %s cached for good, and compressed for those who accept it', async (extension, type) => {
    const [path] = (await (await fetch(server.url)).text()).match(new RegExp(`\\./assets/[^"]+\\.${extension}`))
    const get = (encoding) => fetch(`${server.url}/${path}`, { headers: { 'accept-encoding': encoding } })
    const [plain, compressed] = await Promise.all([get('identity'), get('br, gzip')])
    expect(plain.headers.get('content-type')).toContain(type)
    expect(plain.headers.get('cache-control')).toContain('immutable')
    expect([plain, compressed].map(({ headers }) => headers.get('content-encoding'))).toEqual([null, 'gzip'])
    expect(await compressed.text()).toBe(await plain.text())
  })

  it.each([
    'absent.js',
    '..%2F..%2Findex.js',
    '..%5C..%5Cindex.js',
    '%252e%252e%252findex.js',
    'a%00.js',
    'a.constructor',
  ])('has no asset %s', async (name) => expect((await fetch(`${server.url}/assets/${name}`)).status).toBe(404))
})
