import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, it } from 'vitest'
import { definitionFor, issue, queryFor } from '../../src/credentials/index.ts'
import { resolveRequest } from '../../src/protocols/openid4vp/index.ts'
import { newQuickUser } from '../support/quick-user.js'
import { testServer } from '../support/server.js'
import { newIdentity } from '../support/tokens.js'

const holder = newQuickUser()
let server, operator
beforeAll(async () => {
  server = await testServer()
  operator = newQuickUser({ AUTONYM_API_KEY: server.apiKey, AUTONYM_SERVER: server.url })
  await holder.run(['wallet', 'create'])
  await holder.run(['wallet', 'receive', (await server.offer()).uri])
})

const request = async (...args) => (await operator.run(['request', '--json', ...args])).json()
const present = (uri, ...args) => holder.run(['wallet', 'present', uri, '--yes', ...args])

it('signs in and presents to a certified verifier, with Presentation Exchange and encryption', async () => {
  const { id, uri } = await request(
    ...['--type', 'UniversityDegree', '--claim', 'degree', '--exchange', '--encrypt'],
    ...['--client-id-prefix', 'x509_san_dns', '--options', '{"idToken":{"scopes":["email"]}}'],
  )
  const anchor = join(holder.home, 'root.pem')
  writeFileSync(anchor, await (await fetch(`${server.url}/x509/root.pem`)).text())
  const claims = JSON.stringify({ email: 'ada@example.org', phone_number: '555' })
  const run = await present(uri, '--verifier-anchor', anchor, '--claims', claims, '--json')
  expect(run.stderr).toMatch(
    /signed by: CN=.*You would sign in as\n {2}did:key:\w+\n {2}email: ada@example.org\nYou would share/s,
  )
  expect(await server.api(`/requests/${id}`)).toMatchObject({ status: 'verified', subject: run.json().subject })
})

it('shows a transaction of a type that it was given, and tells the verifier of any other', async () => {
  const transactionData = [{ type: 'payment', credential_ids: ['UniversityDegree'], amount: '12.50' }]
  const ask = () => request('--type', 'UniversityDegree', '--options', JSON.stringify({ transactionData }))
  const [known, unknown] = await Promise.all([ask(), ask()])
  const [approved, refused] = await Promise.all([
    present(known.uri, '--transaction-type', 'payment'),
    present(unknown.uri),
  ])
  expect([approved.status, refused.status]).toEqual([0, 1])
  expect(approved.stderr).toContain('You would approve\n  type: "payment"\n  amount: "12.50"')
  expect((await server.api(`/requests/${unknown.id}`)).walletError.error).toBe('invalid_transaction_data')
})

it.each([
  ['dcql_query', queryFor],
  ['presentation_definition', definitionFor],
])('takes a query that stands under the name %s, as in a request', async (name, build) => {
  const query = build({ type: 'UniversityDegree' })
  const { uri } = await request('--query', JSON.stringify({ [name]: query }))
  expect((await resolveRequest(uri, { allowLocal: true })).request[name]).toEqual(query)
})

it('keeps an mdoc from a file of bytes', async () => {
  const [{ did }] = (await holder.run(['wallet', 'accounts', '--json'])).json()
  const content = { format: 'mso_mdoc', type: 'Licence', claims: { points: 2 }, holder: did }
  const file = join(holder.home, 'licence.cbor')
  writeFileSync(file, Buffer.from(await issue({ issuer: await newIdentity(), ...content }), 'base64url'))
  expect((await holder.run(['wallet', 'add', file, '--json'])).json()).toMatchObject({ types: ['Licence'] })
})

it('wants something to ask for', async () => {
  expect((await operator.run(['request'])).status).toBe(2)
})
