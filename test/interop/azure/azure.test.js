import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { AzureKeyStore } from '../../../src/keys/stores/azure/index.ts'
import { signInChildProcess } from '../../keys/child.js'
import { keyStoreContract } from '../../keys/contract.js'
import { expectNoTrace, MESSAGE, newPair, nodeVerifies, secretsOf } from '../../keys/fixtures.js'
import { adoptEnvironment } from '../../keys/optional-peers.js'
import { refusal } from '../../support/errors.js'
import { describeIf, findOnPath } from '../../support/requirements.js'
import { startVault } from './vault.js'

const env = { NODE_PATH: join(import.meta.dirname, 'node_modules'), NO_PROXY: '127.0.0.1' }
const describeWithSdk = describeIf(
  existsSync(env.NODE_PATH) && findOnPath('openssl'),
  'openssl, and the packages of test/interop/azure',
)

describeWithSdk('KeyStore through the Azure SDK, on a stand-in', () => {
  let vault
  let store
  const open = ({ token = vault.token, hsm, clientOptions } = {}) =>
    new AzureKeyStore({
      vaultUrl: vault.url,
      hsm,
      credential: { getToken: async () => ({ token, expiresOnTimestamp: Date.now() + 3_600_000 }) },
      clientOptions: { tlsOptions: { ca: vault.cert }, disableChallengeResourceVerification: true, ...clientOptions },
    })
  const versionsOf = ({ id }) => vault.keys.get(id.split('.')[0])

  beforeAll(async () => {
    adoptEnvironment(env)
    vault = await startVault()
    store = open()
  })
  afterAll(() => vault?.close())

  keyStoreContract(
    () => store,
    ['EdDSA', 'Ed25519', 'BIP340', 'X25519', 'P-256', 'P-384', 'P-521', 'Ed25519 agreement'],
  )

  it('lists its own keys over several pages, and no others', async () => {
    const before = await store.list()
    for (let index = 0; index < 26; index++) vault.create(`foreign-${index}`, { kty: 'EC', crv: 'P-256' })
    const key = await store.generate('ES256')
    expect(await store.list()).toEqual([...before, key])
    await refusal(store.delete(`foreign-0.${vault.keys.get('foreign-0')[0].kid.slice(-32)}`), 'KEY_NOT_FOUND')
  })

  it('stays with its version when the vault adds one, and deletes neither', async () => {
    const key = await store.generate('ES256')
    vault.create(key.id.split('.')[0], versionsOf(key)[0])
    expect(nodeVerifies('ES256', key.publicJwk, MESSAGE, await open().sign(key.id, MESSAGE))).toBe(true)
    await refusal(store.delete(key.id), 'CONFLICT', /other versions/)
  })

  it('asks for HSM protection and the least operations', async () => {
    for (const key of [
      await open({ hsm: true }).generate('ES256'),
      await open({ hsm: true }).import(newPair('P-256').jwk),
    ]) {
      expect(versionsOf(key)[0]).toMatchObject({ kty: 'EC-HSM', key_ops: ['sign', 'verify'] })
      expect(key.publicJwk.kty).toBe('EC')
    }
  })

  it('reports a refusal without the token or the key', async () => {
    const { jwk } = newPair('P-256')
    const errors = [await refusal(open({ token: `${vault.token}-old` }).import(jwk), 'KEY_STORE_FAILED', /401/)]
    vault.isForbidden = true
    errors.push(await refusal(store.import(jwk), 'KEY_STORE_FAILED', /403 "Forbidden"/))
    vault.isForbidden = false
    errors.push(await refusal(open({ clientOptions: { tlsOptions: {} } }).list(), 'KEY_STORE_FAILED', /certificate/))
    expectNoTrace([errors, store], vault.token, ...secretsOf(jwk))
  })

  it('signs from the built package, by configuration', async () => {
    const config = { type: 'azure', vaultUrl: vault.url, accessTokenEnv: 'VAULT_TOKEN', verifyChallengeResource: false }
    const settings = { ...env, VAULT_TOKEN: vault.token, NODE_EXTRA_CA_CERTS: vault.certFile }
    const { key, verified } = await signInChildProcess(config, settings)
    expect(verified).toBe(true)
    expect(await store.get(key.id)).toEqual(key)
  })
})
