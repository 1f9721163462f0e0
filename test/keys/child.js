import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect } from 'vitest'
import { ROOT, runProcess } from '../support/cli.js'
import { bytes, fromHex, nodeVerifies } from './fixtures.js'

const built = (path) => pathToFileURL(join(ROOT, 'dist', path))

const PROGRAM = `
  import { openKeyStore } from '${built('keys/open.node.js')}'
  import { MemoryStore } from '${built('storage/memory.js')}'
  const { config, id } = JSON.parse(process.argv[1])
  try {
    const keyStore = await openKeyStore(config, { store: new MemoryStore() })
    const key = await (id ? keyStore.get(id) : keyStore.generate('ES256'))
    const signature = Buffer.from(await keyStore.sign(key.id, Buffer.from('hello'))).toString('hex')
    await keyStore.close()
    console.log(JSON.stringify({ key, signature }))
  } catch (error) {
    console.log(JSON.stringify(error))
  }`

/** Has the built package open a key store and sign, with a new key or that of `id`. Gives the key, or the error. */
export async function signInChildProcess(config, env, id) {
  const args = ['--input-type=module', '--eval', PROGRAM, JSON.stringify({ config, id })]
  const { status, stderr, json } = await runProcess(process.execPath, args, { env })
  expect(status, stderr).toBe(0)
  const { key, signature, ...error } = json()
  return key ? { key, verified: nodeVerifies(key.alg, key.publicJwk, bytes('hello'), fromHex(signature)) } : error
}
