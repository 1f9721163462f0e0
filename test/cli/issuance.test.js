import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createInterface } from 'node:readline'
import { text } from 'node:stream/consumers'
import { beforeAll, expect, it } from 'vitest'
import { CLAIMS, instantSignIn, newBrowser, serveIssuer } from '../issuer/support.js'
import { CLI, cleanEnvironment } from '../support/cli.js'
import { newQuickUser } from '../support/quick-user.js'
import { testServer } from '../support/server.js'

let user
let server
beforeAll(async () => {
  server = await testServer({ credentialTypes: { Badge: { refreshSeconds: 600 } }, issuer: { batchSize: 2 } })
  user = newQuickUser({ AUTONYM_SERVER: server.url, AUTONYM_API_KEY: server.apiKey })
  await user.run(['wallet', 'create'])
}, 60_000)

async function json(...args) {
  const { status, stderr, json } = await user.run([...args, '--json'])
  expect(status, stderr).toBe(0)
  return json()
}

it('offers, defers, approves one and rejects another, collects and refreshes', async () => {
  const good = await json(
    'offer',
    '--type',
    'Badge',
    '--claims',
    JSON.stringify(CLAIMS),
    '--deferred',
    '--by-reference',
    '--draft',
    '15',
    '--reference',
    'Order 7',
  )
  const bad = await server.offer({ deferred: true })
  expect(await json('wallet', 'receive', good.uri, '--batch', '2')).toEqual([])
  expect((await user.run(['wallet', 'receive', bad.uri])).stderr).toMatch(/wallet collect/)
  expect((await user.run(['deferred', '--status', 'pending'])).stdout).toMatch(new RegExp(`${good.id}.*\\n  name: Ada`))
  await Promise.all([
    json('approve', good.id, '--claims', '{"name":"Ada King"}'),
    json('reject', bad.id, '--reason', 'The fee is unpaid'),
  ])

  const collected = await user.run(['wallet', 'collect', '--json'])
  const { received, pending, errors } = collected.json()
  expect([collected.status, pending, errors[0].message]).toEqual([1, [], expect.stringMatching(/The fee is unpaid/)])
  expect(received.map(({ claims }) => claims.name)).toEqual(['Ada King', 'Ada King'])
  expect(await json('wallet', 'refresh', received[0].id)).toHaveLength(2)
  expect(await json('offers', '--search', 'order 7')).toMatchObject({
    items: [{ id: good.id, status: 'issued', count: 4 }],
  })
}, 120_000)

it('signs in through a browser that comes back to a loopback port', async () => {
  const { uri } = await (await serveIssuer({ signIn: instantSignIn })).offer({ flow: 'authorization_code' })
  const child = spawn(process.execPath, [CLI, 'wallet', 'receive', uri, '--json'], { env: cleanEnvironment(user.env) })
  createInterface(child.stderr).on('line', (line) => line.includes('/authorize?') && newBrowser().follow(line))
  const [output, [status]] = await Promise.all([text(child.stdout), once(child, 'close')])
  expect([status, JSON.parse(output)]).toMatchObject([0, [{ claims: CLAIMS }]])
}, 60_000)

it.each([
  ['/offers?limit=1000', undefined, 400],
  ['/offers?unknown=1', undefined, 400],
  ['/deferred?status=lost', undefined, 400],
  ['/deferred/unknown/approve', {}, 404],
  ['/deferred/unknown/reject', { reason: ' ' }, 400],
])('the API refuses %s, and wants its key', async (path, body, httpStatus) => {
  expect(await server.api(path, body)).toMatchObject({ httpStatus })
  expect((await fetch(`${server.url}/api${path}`, { method: body ? 'POST' : 'GET' })).status).toBe(401)
})
