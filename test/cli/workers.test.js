import { execFileSync } from 'node:child_process'
import { expect, it } from 'vitest'
import { queryFor } from '../../src/verifier/index.ts'
import { Wallet } from '../../src/wallet/index.ts'
import { newUser } from '../support/cli.js'
import { listen } from '../support/http.js'
import { describeIf, findOnPath } from '../support/requirements.js'
import { apiOf, DEGREE, spawnServer } from '../support/server.js'

function childrenOf(parent) {
  const rows = execFileSync('ps', ['-A', '-o', 'pid=,ppid='], { encoding: 'utf8' }).trim().split('\n')
  return rows.map((row) => row.trim().split(/\s+/).map(Number)).flatMap(([pid, ppid]) => (ppid === parent ? [pid] : []))
}

describeIf(findOnPath('ps'), 'ps')('serve --workers', () => {
  it('does the main job across workers, replaces one that dies, and stops them all', async () => {
    const { env } = newUser({ AUTONYM_API_KEY: 'test-key' })
    const server = await spawnServer(['--port', '0', '--demo', '--workers', '2'], env)
    const api = apiOf(server.url, 'test-key')
    // Workers take connections in turn, so a new one for each request spreads one exchange over both.
    const fetch = (url, init) => globalThis.fetch(url, { ...init, headers: { ...init.headers, connection: 'close' } })
    const wallet = Wallet.inMemory({ fetch })
    const presented = async () => {
      const { id, uri } = await api('/requests', { dcql_query: queryFor({ type: 'UniversityDegree' }) })
      await wallet.present(await wallet.readRequest(uri)).catch(() => {})
      return (await api(`/requests/${id}`)).status
    }
    const offer = await api('/offers', { type: 'UniversityDegree', claims: DEGREE })
    await wallet.receive(offer.uri)
    expect([await presented(), await presented()]).toEqual(['verified', 'verified'])
    await api(`/offers/${offer.id}/revoke`, {})
    expect([await presented(), await presented()]).toEqual(['failed', 'failed'])

    const [first, second, ...others] = childrenOf(server.pid)
    expect([typeof second, others]).toEqual(['number', []])
    process.kill(first, 'SIGKILL')
    await expect.poll(() => childrenOf(server.pid).filter((pid) => pid !== first), { timeout: 30_000 }).toHaveLength(2)
    await expect.poll(server.log).toContain('A worker ended (SIGKILL)')
    expect(await server.stop()).toBe(0)
    expect(() => process.kill(second, 0)).toThrow('ESRCH')
  })
})

it('says once why the workers cannot start', async () => {
  const taken = await listen((_, response) => response.end())
  const { status, stderr } = await newUser().run(['serve', '--workers', '2', '--port', new URL(taken.url).port])
  await taken.close()
  expect([status, stderr.match(/the port is in use/g)]).toEqual([1, ['the port is in use']])
})

it.each([[['0']], [['many']], [['2', '--database', ':memory:']]])('refuses --workers %j', async (args) => {
  expect((await newUser().run(['serve', '--port', '0', '--workers', ...args])).status).toBe(2)
})
