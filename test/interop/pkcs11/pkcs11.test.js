import { createRequire } from 'node:module'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { openKeyStore } from '../../../src/keys/open.node.ts'
import { signInChildProcess } from '../../keys/child.js'
import { keyStoreContract } from '../../keys/contract.js'
import { expectNoTrace, MESSAGE, newPair, nodeVerifies } from '../../keys/fixtures.js'
import { adoptEnvironment } from '../../keys/optional-peers.js'
import { refusal } from '../../support/errors.js'
import { createToken, describeWithSoftHsm } from './softhsm.js'

describeWithSoftHsm('KeyStore on SoftHSM2', () => {
  let config
  let env
  let store
  beforeAll(async () => {
    ;({ config, env } = createToken())
    adoptEnvironment(env)
    store = await openKeyStore(config, {})
  })
  afterAll(() => store?.close())

  keyStoreContract(() => store, ['BIP340', 'RSA-OAEP-256', 'Ed25519 agreement'])

  /** The token through pkcs11js alone. It shares the login of the key store. */
  function directly() {
    const pkcs11js = createRequire(import.meta.url)('pkcs11js')
    const api = new pkcs11js.PKCS11()
    api.load(config.library)
    const [slot] = api.C_GetSlotList(true)
    return {
      pkcs11js,
      api,
      slot,
      session: api.C_OpenSession(slot, pkcs11js.CKF_SERIAL_SESSION | pkcs11js.CKF_RW_SESSION),
    }
  }

  it('makes and imports keys that the token will not give out', async () => {
    const keys = [await store.generate('ES256'), await store.import(newPair('P-256').jwk)]
    const { pkcs11js, api, session } = directly()
    for (const { id } of keys) {
      api.C_FindObjectsInit(session, [
        { type: pkcs11js.CKA_CLASS, value: pkcs11js.CKO_PRIVATE_KEY },
        { type: pkcs11js.CKA_LABEL, value: `autonym:${id}` },
      ])
      const object = api.C_FindObjects(session)
      api.C_FindObjectsFinal(session)
      const read = (type) => api.C_GetAttributeValue(session, object, [{ type }])[0].value[0]
      expect(() => read(pkcs11js.CKA_VALUE)).toThrow('CKR_ATTRIBUTE_SENSITIVE')
      expect([pkcs11js.CKA_EXTRACTABLE, pkcs11js.CKA_DERIVE].map(read)).toEqual([0, 0])
    }
  })

  it('logs in again after the token drops its session', async () => {
    const key = await store.generate('ES256')
    const { api, slot } = directly()
    api.C_CloseAllSessions(slot)
    expect(nodeVerifies('ES256', key.publicJwk, MESSAGE, await store.sign(key.id, MESSAGE))).toBe(true)
  })

  it('goes on when another key store on the token is closed', async () => {
    const other = await openKeyStore(config, {})
    const key = await other.generate('ES256')
    await other.close()
    await refusal(other.list(), 'KEY_STORE_FAILED', /closed/)
    expect(await store.get(key.id)).toEqual(key)
  })

  it('signs from the built package, with the same key after a restart', async () => {
    const token = createToken()
    const first = await signInChildProcess(token.config, token.env)
    expect(first.verified).toBe(true)
    expect(await signInChildProcess(token.config, token.env, first.key.id)).toEqual(first)
  })

  it('says which setting is wrong, and never the PIN', async () => {
    const errors = [
      await signInChildProcess(config, { ...env, HSM_PIN: `${env.HSM_PIN}!` }),
      await refusal(openKeyStore({ ...config, token: 'other' }, {}), 'KEY_STORE_FAILED', /found \["autonym test"\]/),
      await refusal(openKeyStore({ ...config, library: import.meta.filename }, {}), 'KEY_STORE_FAILED', /cannot load/),
    ]
    expect(errors[0]).toEqual({ code: 'KEY_STORE_FAILED', message: 'the token refused the PIN: CKR_PIN_INCORRECT' })
    expectNoTrace([errors, store], env.HSM_PIN)
  })
})
