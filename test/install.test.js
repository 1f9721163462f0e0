import { cpSync, existsSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { beforeAll, expect, it } from 'vitest'
import { newUser, ROOT, runProcess } from './support/cli.js'
import { temporaryFolder } from './support/folders.js'
import { describeIf, findOnPath } from './support/requirements.js'
import { apiOf, DEGREE, spawnServer } from './support/server.js'

const MINUTES = 60_000

const LIBRARY_JOB = `
  import { verify } from 'autonym'
  import { startServer } from 'autonym/server'
  import { queryFor } from 'autonym/verifier'
  import { Wallet } from 'autonym/wallet'

  const { exports } = (await import('node:module')).createRequire(import.meta.url)('autonym/package.json')
  for (const path of Object.keys(exports)) if (!path.endsWith('.json')) await import('autonym' + path.slice(1))

  const { issuer, verifier, close } = await startServer({ port: 0, credentialTypes: { Badge: {} } })
  const wallet = Wallet.inMemory()
  const offer = await issuer.createOffer({ type: 'Badge', claims: { name: 'Ada' } })
  const [{ credential }] = await wallet.receive(offer.uri)
  const request = await verifier.createRequest({ dcql_query: queryFor({ type: 'Badge', claims: ['name'] }) })
  await wallet.present(await wallet.readRequest(request.uri))
  await issuer.revoke(offer.id)
  const { errors } = await verify(credential, { allowLocal: true })
  console.log(JSON.stringify([(await verifier.result(request.id)).status, errors[0].code]))
  await close()`

async function succeed(command, args, cwd, env) {
  const run = await runProcess(command, args, { cwd, env })
  expect(run.status, run.stderr).toBe(0)
  return run
}

describeIf(findOnPath('git') && findOnPath('npm'), 'git and npm')('installed into an empty folder', () => {
  const sources = {}
  // The sources are copied first: packing builds, and other tests are using dist.
  beforeAll(async () => {
    const clone = temporaryFolder()
    const { stdout } = await succeed(
      'git',
      ['ls-files', '--cached', '--others', '--exclude-standard', '--deduplicate'],
      ROOT,
    )
    for (const file of stdout.trim().split('\n'))
      if (existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(clone, file))
    const git = (...args) => succeed('git', ['-c', 'user.name=test', '-c', 'user.email=test@localhost', ...args], clone)
    await git('init')
    await git('add', '.')
    await git('commit', '--no-gpg-sign', '-m', 'test')
    sources['a git URL'] = `git+${pathToFileURL(clone)}`
    symlinkSync(join(ROOT, 'node_modules'), join(clone, 'node_modules'), 'junction')
    sources['a tarball'] = join(clone, (await succeed('npm', ['pack', '--silent'], clone)).stdout.trim())
  }, 3 * MINUTES)

  it.each(['a tarball', 'a git URL'])(
    'from %s, the library and the command line do the main job',
    async (source) => {
      const project = temporaryFolder()
      writeFileSync(join(project, 'package.json'), '{}')
      await succeed('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', sources[source]], project)
      writeFileSync(join(project, 'job.mjs'), LIBRARY_JOB)
      expect(
        (await succeed(process.execPath, ['job.mjs'], project, { AUTONYM_HOME: temporaryFolder() })).json(),
      ).toEqual(['verified', 'REVOKED'])

      const cli = join(project, 'node_modules/.bin/autonym')
      const user = newUser({ AUTONYM_API_KEY: 'test-key' }, cli)
      const server = await spawnServer(['--port', '0', '--demo'], user.env, cli)
      expect(await (await fetch(server.url)).text()).toMatch(/<script/)
      const api = apiOf(server.url, 'test-key')
      const wallet = async (...args) => (await user.run(['wallet', ...args])).status
      const presented = async () => {
        const dcql_query = {
          credentials: [{ id: 'a', format: 'dc+sd-jwt', meta: { vct_values: ['UniversityDegree'] } }],
        }
        const { id, uri } = await api('/requests', { dcql_query })
        return [await wallet('present', uri, '--yes'), (await api(`/requests/${id}`)).status]
      }
      const offer = await api('/offers', { type: 'UniversityDegree', claims: DEGREE })
      expect([await wallet('create'), await wallet('receive', offer.uri), await presented()]).toEqual([
        0,
        0,
        [0, 'verified'],
      ])
      await api(`/offers/${offer.id}/revoke`, {})
      expect(await presented()).toEqual([1, 'failed'])
    },
    5 * MINUTES,
  )
})
