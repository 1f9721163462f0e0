import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, it } from 'vitest'
import { newUser } from '../support/cli.js'
import { DEGREE, spawnServer } from '../support/server.js'

const succeeded = (run) => {
  expect(run.status, run.stderr).toBe(0)
  return run
}

describe('with a server and a wallet', () => {
  const [operator, holder] = [newUser(), newUser()]
  let server
  const operate = (...args) => operator.run([...args, '--server', server.url])
  beforeAll(async () => {
    const config = join(operator.home, 'autonym.json')
    writeFileSync(config, `\ufeff${JSON.stringify({ logLevel: 'info', display: { name: 'Uni\u001b[2Jversity' } })}\r\n`)
    server = await spawnServer(['--port', '0', '--demo', '--config', config], operator.env)
  })

  it('does the main job, and leaks nothing to a log or a terminal', async () => {
    const created = succeeded(await holder.run(['wallet', 'create']))
    const offer = succeeded(
      await operate(
        'offer',
        '--type',
        'UniversityDegree',
        '--claims',
        JSON.stringify(DEGREE),
        '--tx-code',
        '--json',
        '--qr',
      ),
    )
    const { id, uri, txCode } = offer.json()
    expect(offer.stderr).toMatch(/█/)
    const [held] = succeeded(await holder.run(['wallet', 'receive', uri, '--tx-code', txCode, '--json'])).json()
    expect(succeeded(await holder.run(['wallet', 'list'])).stdout).toContain('degree: Mathematics')

    const ask = async () =>
      succeeded(await operate('request', '--type', 'UniversityDegree', '--claim', 'degree')).stdout.trim()
    const link = await ask()
    const unconfirmed = await holder.run(['wallet', 'present', link])
    expect(unconfirmed.status).toBe(1)
    expect(unconfirmed.stderr).toMatch(/signed by: did:key.*Uni\\u001b.*degree: Mathematics.*--yes/s)
    expect(unconfirmed.stderr).not.toMatch(/Lovelace/)
    succeeded(await holder.run(['wallet', 'present', link, '--yes']))

    succeeded(await operate('revoke', id))
    const refused = await holder.run(['wallet', 'present', await ask(), '--yes'])
    expect([refused.status, refused.stderr]).toEqual([1, expect.stringContaining('REVOKED')])
    const verdict = await holder.run(['verify', '-', '--allow-local', '--json'], { input: held.credential })
    expect([verdict.status, verdict.json().errors[0].code]).toEqual([1, 'REVOKED'])

    const { phrase } = succeeded(await holder.run(['wallet', 'export', '--json'])).json()
    expect(created.stdout + created.stderr).not.toContain(phrase)
    expect(await server.stop()).toBe(0)
    expect(server.log()).toContain('/api/offers/:id/revoke')
    for (const secret of [id, txCode, 'Lovelace', 'Mathematics', '"d"']) expect(server.log()).not.toContain(secret)

    const restored = newUser()
    expect(succeeded(await restored.run(['wallet', 'import'], { input: phrase })).stdout).toBe(created.stdout)
    expect((await restored.run(['wallet', 'create'])).status).toBe(1)
    const locked = await restored.run(['wallet', 'list', '--json'], { env: { AUTONYM_PASSPHRASE: 'wrong' } })
    expect([locked.status, locked.json().error.code]).toEqual([1, 'WRONG_PASSPHRASE'])
  }, 180_000)
})

it('issues and verifies without a server', async () => {
  const user = newUser()
  const issuing = [
    'issue',
    '--type',
    'Badge',
    '--claims',
    '{"name":"A\\u001b[31m\\nValid"}',
    '--valid-until',
    '2090-01-01',
    '--json',
  ]
  const { credential, issuer } = succeeded(await user.run(issuing)).json()
  const check = (...args) => user.run(['verify', '-', ...args], { input: `${credential}\n` })
  const report = succeeded(await check('--trust', issuer)).stdout
  expect(report).toMatch(/^Valid\n.*trust +passed/s)
  expect(report).toContain('name: A\\u001b[31m\\u000aValid')
  expect((await check('--trust', 'did:example:other')).status).toBe(1)
  expect((await check('--at', '2091-01-01')).stdout).toMatch(/^Not valid.*EXPIRED/s)
})

it.each([
  [['verify'], 2],
  [['frobnicate'], 2],
  [['verify', 'missing.jwt'], 2],
  [['verify', '-', '--at', 'tomorrow'], 2],
  [['serve', '--port', 'x'], 2],
  [['verify', '-'], 1],
  [['wallet', 'list'], 1],
  [['resolve', 'did:key:nonsense'], 1],
])('autonym %j exits with %i and no stack trace', async (args, status) => {
  const run = await newUser().run(args, { input: 'nonsense' })
  expect([run.status, /^\s+at /m.test(run.stderr), run.stdout + run.stderr !== '']).toEqual([status, false, true])
})

it.each([[[]], [['serve']], [['wallet', 'present']]])('autonym %j --help shows examples', async (args) => {
  expect(succeeded(await newUser().run([...args, '--help'])).stdout).toMatch(/Examples:\n {2}autonym /)
})
