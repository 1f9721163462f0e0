import { readFileSync } from 'node:fs'
import { Validator } from '@seriousme/openapi-schema-validator'
import Ajv from 'ajv/dist/2020.js'
import { beforeAll, expect, it } from 'vitest'
import { queryFor } from '../../../src/verifier/index.ts'
import { answer, call, graduate } from '../../server/api/support.js'
import { receiver } from '../../server/webhooks/support.js'
import { DEGREE, testServer } from '../../support/server.js'

const ajv = new Ajv({ strict: false, validateFormats: false })
let server
let document

beforeAll(async () => {
  server = await testServer()
  const { httpStatus, ...served } = await server.api('/openapi.json')
  document = served
})

function faultsOf({ content }, value) {
  const validate = ajv.compile({ ...content['application/json'].schema, components: document.components })
  return validate(value) ? [] : validate.errors
}

/** Makes a call, and holds its body and its answer against the document. */
async function checked(method, template, body, parameter) {
  const { requestBody, responses } = document.paths[template][method.toLowerCase()]
  if (body) expect(faultsOf(requestBody, body), template).toEqual([])
  const { httpStatus, ...answered } = await call(server, method, template.replace(/{\w+}/, parameter), body)
  expect(responses, `${method} ${template}`).toHaveProperty(String(httpStatus))
  if (httpStatus === 200) expect(faultsOf(responses[200], answered), template).toEqual([])
  return answered
}

it('is valid OpenAPI 3.1, with references that resolve', async () => {
  const validator = new Validator()
  expect(await validator.validate(structuredClone(document))).toEqual({ valid: true })
  expect(validator.version).toBe('3.1')
  expect(
    validator.resolveRefs().paths['/offers/{id}'].get.responses[200].content['application/json'].schema.required,
  ).toContain('status')
})

it('has each route that the server has under /api, and no other (add yours to src/server/api/operations.ts)', () => {
  const routes = server.routes
    .filter((route) => route.includes(' /api/'))
    .map((route) => route.replace('/api', '').replace(/:(\w+)/g, '{$1}'))
  const described = Object.entries(document.paths).flatMap(([path, item]) =>
    Object.keys(item).map((method) => `${method.toUpperCase()} ${path}`),
  )
  expect(described.sort()).toEqual(routes.sort())
})

it('has each route in docs/api.md too', () => {
  const manual = readFileSync(new URL('../../../docs/api.md', import.meta.url), 'utf8')
  expect(server.routes.filter((route) => route.includes(' /api/') && !manual.includes(`| \`${route}\` `))).toEqual([])
})

it('describes real calls and their answers', async () => {
  const { wallet, offer, held } = await graduate(server)
  await checked('POST', '/offers', { type: 'UniversityDegree', claims: DEGREE, txCode: true })
  const { id, uri } = await checked('POST', '/requests', { dcql_query: queryFor({ type: 'UniversityDegree' }) })
  await answer(wallet, uri)
  expect((await checked('GET', '/requests/{id}', undefined, id)).status).toBe('verified')
  for (const action of ['suspend', 'reinstate', 'revoke'])
    await checked('POST', `/offers/{id}/${action}`, undefined, offer.id)
  for (const input of [held.credential, server.did, uri]) await checked('POST', '/inspect', { input })
  await checked('PUT', '/credential-types/{name}', { claims: { name: {} } }, 'Badge')
  await checked('POST', '/trusted-issuers', { id: 'did:web:a.example' })
  await checked('POST', '/identity/rotate', {})
  const key = await checked('POST', '/api-keys', { name: 'Shop', scopes: ['verify'] })
  await checked('POST', '/api-keys/{id}/rotate', {}, key.id)
  const { client_id } = await checked('POST', '/clients', {
    client_name: 'Shop',
    redirect_uris: ['https://shop.example/back'],
  })
  await checked('POST', '/clients/{id}/secret', undefined, client_id)
  const webhook = await checked('POST', '/webhooks', { url: (await receiver()).url })
  expect(await checked('POST', '/webhooks/{id}/test', undefined, webhook.id)).toEqual({ delivered: true, status: 204 })
  await checked('GET', '/webhooks/{id}/deliveries', undefined, webhook.id)
  const lists = Object.keys(document.paths).filter((path) => document.paths[path].get && !/{|metrics/.test(path))
  for (const path of lists) await checked('GET', path)
  await checked('POST', '/api-keys/{id}/revoke', undefined, key.id)
  await checked('DELETE', '/webhooks/{id}', undefined, webhook.id)
})

it.each([
  ['/offers', { type: 'UniversityDegree', claims: DEGREE, pin: true }],
  ['/offers', { claims: DEGREE }],
  ['/requests', { dcql_query: { credentials: [] } }],
  ['/webhooks', { url: 'https://a.example', events: ['everything'] }],
  ['/trusted-issuers', { id: 7 }],
])('refuses, as the server does, %s with %j', async (path, body) => {
  expect(faultsOf(document.paths[path].post.requestBody, body)).not.toEqual([])
  const { httpStatus, ...refusal } = await server.api(path, body)
  expect(httpStatus).toBe(400)
  expect(faultsOf(document.components.responses.Refusal, refusal)).toEqual([])
})
