import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, describe, expect, it } from 'vitest'
import { issue } from '../../src/index.ts'
import { queryFor } from '../../src/verifier/index.ts'
import { Wallet } from '../../src/wallet/index.ts'
import { listen } from '../support/http.js'
import { newQuickUser } from '../support/quick-user.js'
import { testServer } from '../support/server.js'
import { newIdentity } from '../support/tokens.js'

const CONTEXT = {
  '@context': { '@protected': true, Badge: 'https://club.example/Badge', rank: 'https://club.example/rank' },
}
const host = await listen((_, response) => response.end(JSON.stringify(CONTEXT)))
afterAll(host.close)
const url = `${host.url}/badge/v1`
const contextDocuments = { [url]: CONTEXT }
const issuer = await newIdentity()
const badge = (holder) =>
  issue({
    issuer,
    holder,
    format: 'ldp_vc',
    type: 'Badge',
    claims: { rank: 'gold' },
    contexts: [url],
    contextDocuments,
  })

describe('a context that is not a standard one', () => {
  it.each([
    ['given', { contextDocuments }, { status: 'verified' }],
    ['allowed', { fetchContexts: [`${host.url}/badge/`] }, { status: 'verified' }],
    ['neither', { fetchContexts: [`${host.url}/other/`] }, { status: 'failed', errors: [{ code: 'UNSUPPORTED' }] }],
  ])('%s in the configuration of the server', async (_, documents, outcome) => {
    const { api } = await testServer({ documents, trustedIssuers: [issuer.id] })
    const wallet = Wallet.inMemory({ contextDocuments })
    await wallet.storeCredential(await badge((await wallet.identity()).id))
    const { id, uri } = await api('/requests', { dcql_query: queryFor({ type: 'Badge', format: 'ldp_vc' }) })
    await wallet.present(await wallet.readRequest(uri)).catch((error) => expect(error.code).toBe('PROTOCOL_ERROR'))
    expect(await api(`/requests/${id}`)).toMatchObject(outcome)
  })

  it('reaches the command line by a flag or by the configuration', async () => {
    const { run, home } = newQuickUser()
    const saved = (name, content) => {
      writeFileSync(join(home, name), JSON.stringify(content))
      return join(home, name)
    }
    const file = saved('badge.json', await badge())
    const config = ['--config', saved('settings.json', { documents: { contextDocuments } })]
    const verify = (...flags) => run(['verify', file, ...flags])
    expect(await verify()).toMatchObject({ status: 1, stdout: expect.stringContaining('--fetch-context') })
    expect((await verify('--context', `${url}=${saved('context.json', CONTEXT)}`)).status).toBe(0)
    expect((await verify('--context', file)).status).toBe(2)
    expect((await verify('--fetch-context', url, '--allow-local')).status).toBe(0)
    expect((await verify(...config)).status).toBe(0)
    await run(['wallet', 'create'])
    expect((await run(['wallet', 'add', file])).status).toBe(1)
    expect((await run(['wallet', 'add', file, ...config])).status).toBe(0)
  })
})

it('holds an offer and an approval to the schema of their type', async () => {
  const schema = { properties: { zone: { enum: ['A', 'B'] } } }
  const { api } = await testServer({ credentialTypes: { Permit: { schema, deferred: true } } })
  const refusal = { httpStatus: 400, error: { code: 'SCHEMA_VIOLATION', message: expect.not.stringContaining('Q7') } }
  expect(await api('/offers', { type: 'Permit', claims: { zone: 'Q7' } })).toMatchObject(refusal)

  const { id, uri } = await api('/offers', { type: 'Permit', claims: { zone: 'A' } })
  await Wallet.inMemory().receive(uri)
  expect(await api(`/deferred/${id}/approve`, { claims: { zone: 'Q7' } })).toMatchObject(refusal)
  expect(await api(`/deferred/${id}/approve`, { claims: { zone: 'B' } })).toMatchObject({ status: 'approved' })
})
