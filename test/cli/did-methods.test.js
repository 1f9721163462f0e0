import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { resolve } from '../../src/index.ts'
import { listen } from '../support/http.js'
import { newQuickUser } from '../support/quick-user.js'
import { testServer } from '../support/server.js'

async function did(user, ...args) {
  const run = await user.run(['did', ...args, '--json', '--allow-local'])
  expect(run.status, run.stderr).toBe(0)
  return run.json()
}

it.each(['web', 'webvh'])('publishes, updates and deactivates a did:%s on the server', async (method) => {
  const server = await testServer()
  const user = newQuickUser({ AUTONYM_API_KEY: server.apiKey })
  const created = await did(user, 'create', '--method', method, '--url', `${server.url}/dids/ada`, '--publish')
  const resolved = () => resolve(created.did, { allowLocal: true, noCache: true })
  await did(user, 'update', created.did, '--add-service', 'home,LinkedDomains,https://example.com', '--out', user.home)
  expect((await resolved()).didDocument.service).toContainEqual(expect.objectContaining({ type: 'LinkedDomains' }))
  const name = method === 'web' ? 'did.json' : 'did.jsonl'
  expect(readFileSync(join(user.home, name), 'utf8')).toContain('LinkedDomains')

  await did(user, 'deactivate', created.did)
  const { didDocumentMetadata, didResolutionMetadata } = await resolved()
  expect(method === 'web' ? didResolutionMetadata.error : didDocumentMetadata.deactivated).toBe(
    method === 'web' ? 'NOT_FOUND' : true,
  )
})

it('takes the flags of a method, and refuses those of another', async () => {
  const user = newQuickUser()
  expect((await did(user, 'create', '--method', 'peer', '--numalgo', '4')).did).toMatch(/^did:peer:4/)
  const stray = await user.run(['did', 'create', '--method', 'key', '--publish'])
  expect([stray.status, stray.stderr]).toEqual([2, expect.stringContaining('--publish is only for did:web')])
})

it('takes endpoints from the configuration file, in the command line and in the server', async () => {
  const example = 'did:example:123'
  const universal = await listen((_, response) => response.end(JSON.stringify({ didDocument: { id: example } })))
  const [user, resolver] = [newQuickUser(), { universalResolver: universal.url }]
  const resolveExample = async () =>
    (await user.run(['resolve', example, '--json', '--allow-local'])).json().didResolutionMetadata
  expect((await resolveExample()).error).toBe('METHOD_NOT_SUPPORTED')
  writeFileSync(join(user.home, 'config.json'), JSON.stringify({ resolver }))
  expect((await resolveExample()).delegatedTo).toBe(universal.url)
  const answer = await fetch(`${(await testServer({ resolver })).url}/1.0/identifiers/${example}`)
  expect((await answer.json()).didDocument.id).toBe(example)
  await universal.close()

  writeFileSync(join(user.home, 'config.json'), JSON.stringify({ resolver: { esplora: 'nonsense' } }))
  expect((await user.run(['resolve', example])).stderr).toMatch(/INVALID_CONFIGURATION.*resolver\.esplora/)
})
