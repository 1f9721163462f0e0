import { readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { describe, expect, it } from 'vitest'
import { openKeyStore } from '../../src/keys/open.node.ts'
import { MemoryStore } from '../../src/storage/memory.ts'
import { ROOT } from '../support/cli.js'
import { refusal } from '../support/errors.js'
import { temporaryFolder } from '../support/folders.js'
import { signInChildProcess } from './child.js'
import { expectNoTrace, pairOf, secretsOf } from './fixtures.js'

const open = (config, env = {}, store = new MemoryStore()) => openKeyStore(config, { store, env })
const PKCS11 = { type: 'pkcs11', library: 'library.so', token: 'token', pinEnv: 'PIN' }
const ENCRYPTED = { type: 'software', passphraseEnv: 'PASSPHRASE' }

describe('openKeyStore', () => {
  it('keeps keys in the Store by default, and finds them again behind a router', async () => {
    const store = new MemoryStore()
    const key = await (await open(undefined, {}, store)).generate('ES256')
    const backEnds = { disk: { type: 'software' }, scratch: { type: 'memory' } }
    const routed = await open({ type: 'routing', backEnds, default: 'scratch' }, {}, store)
    await routed.generate('ES256')
    expect(await routed.get(key.id)).toEqual(key)
    expect(await store.list('keys')).toHaveLength(1)
    await refusal(open(ENCRYPTED, { PASSPHRASE: 'late' }, store), 'INVALID_CONFIGURATION', /not encrypted/)
  })

  it('encrypts under a passphrase from the environment, and shows it nowhere', async () => {
    const [store, PASSPHRASE] = [new MemoryStore(), 'correct horse battery']
    const keyStore = await open(ENCRYPTED, { PASSPHRASE }, store)
    const key = await keyStore.import(pairOf('P-256').jwk)
    expect(await (await open(ENCRYPTED, { PASSPHRASE }, store)).get(key.id)).toEqual(key)
    const errors = [
      await refusal(open(ENCRYPTED, { PASSPHRASE: `${PASSPHRASE}!` }, store), 'WRONG_PASSPHRASE'),
      await refusal(open(undefined, {}, store), 'INVALID_CONFIGURATION', /passphraseEnv is needed/),
    ]
    expectNoTrace(
      [keyStore, errors, await store.list('keys'), await store.list('vault')],
      PASSPHRASE,
      ...secretsOf(pairOf('P-256').jwk),
    )
  })

  it.each([
    [{ type: 'hsm' }, /type/],
    [{ ...PKCS11, pin: 's3cret' }, /pin/],
    [{ ...PKCS11, pinEnv: 's3cret' }, /pinEnv: expected the name/],
    [PKCS11, /pinEnv names is not set/],
    [{ type: 'azure', vaultUrl: 'http://127.0.0.1' }, /vaultUrl/],
    [
      { type: 'routing', backEnds: { a: { type: 'memory' } }, default: 'b' },
      /default: expected one of the back ends: a/,
    ],
    [{ type: 'routing', backEnds: { a: { type: 'memory' } }, default: 'a', algorithms: { ES256k: 'a' } }, /ES256k/],
    [{ type: 'routing', backEnds: { a: { type: 'software' }, b: { type: 'software' } }, default: 'a' }, /at most one/],
    [{ type: 'module', path: 'absent.js' }, /does not load/],
  ])('refuses %j', async (config, message) => {
    expectNoTrace(await refusal(open(config), 'INVALID_CONFIGURATION', message), 's3cret')
  })

  it("loads an application's own back end from a module", async () => {
    const path = join(temporaryFolder(), 'keys.mjs')
    writeFileSync(
      path,
      `import { SoftwareKeyStore } from '${pathToFileURL(join(ROOT, 'dist/keys/index.js'))}'
      export default ({ works }, { store }) => (works ? new SoftwareKeyStore(store) : {})`,
    )
    expect(await signInChildProcess({ type: 'module', path, options: { works: true } })).toMatchObject({
      verified: true,
    })
    expect(await signInChildProcess({ type: 'module', path })).toMatchObject({ code: 'INVALID_CONFIGURATION' })
  })

  it.each([
    ['pkcs11js', PKCS11],
    ['@azure/keyvault-keys', { type: 'azure', vaultUrl: 'https://127.0.0.1', accessTokenEnv: 'PIN' }],
  ])('names %s when it is not installed', async (name, config) => {
    const { code, message } = await signInChildProcess(config, { PIN: 'secret', NODE_PATH: '' })
    expect(code).toBe('MISSING_DEPENDENCY')
    expect(message).toContain(`npm install ${name}`)
  })
})

it('keeps zod, PEM and the back ends off the import path of verifySignature', () => {
  const reached = new Set([join(ROOT, 'src/keys/verify.ts'), join(ROOT, 'src/keys/primitives.node.ts')])
  for (const file of reached) {
    if (!file.endsWith('.ts')) continue
    for (const [, target] of readFileSync(file, 'utf8').matchAll(/^(?:import|export) (?!type)[^']*from '(.+)'/gm)) {
      reached.add(target.startsWith('.') ? join(dirname(file), target) : target)
    }
  }
  expect(reached).toContain(join(ROOT, 'src/core/lru.ts'))
  expect([...reached].filter((name) => /^zod|^@peculiar|pem\.ts|keys.stores/.test(name))).toEqual([])
})
