import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { verify } from '../../../src/index.ts'
import { queryFor } from '../../../src/verifier/index.ts'
import { Wallet } from '../../../src/wallet/index.ts'
import { newUser, runProcess } from '../../support/cli.js'
import { temporaryFolder } from '../../support/folders.js'
import { apiOf, DEGREE, spawnServer } from '../../support/server.js'
import { expectInvalid, expectValid } from '../../support/tokens.js'
import { createToken, describeWithSoftHsm } from './softhsm.js'

describeWithSoftHsm('the server with its key in SoftHSM', () => {
  it('moves there by configuration alone, does the main job, and still answers for earlier credentials', async () => {
    const [home, token] = [temporaryFolder(), createToken()]
    const env = { ...token.env, AUTONYM_HOME: home, AUTONYM_API_KEY: 'test-key' }
    const before = await spawnServer(['--port', '0', '--demo'], env)
    const api = apiOf(before.url, 'test-key')
    const receive = async (wallet) => {
      const { id, uri } = await api('/offers', { type: 'UniversityDegree', claims: DEGREE })
      return { ...(await wallet.receive(uri))[0], offer: id }
    }
    const early = await receive(Wallet.inMemory())
    await before.stop()

    const config = join(home, 'autonym.json')
    writeFileSync(config, JSON.stringify({ keyStore: token.config, logLevel: 'info' }))
    const after = await spawnServer(['--port', String(before.port), '--demo', '--config', config], env)
    const wallet = Wallet.inMemory()
    const late = await receive(wallet)
    expect([late.issuer, late.issuer === early.issuer]).toEqual([after.did, false])
    const { id, uri } = await api('/requests', { dcql_query: queryFor({ type: 'UniversityDegree' }) })
    await wallet.present(await wallet.readRequest(uri))
    expect((await api(`/requests/${id}`)).status).toBe('verified')
    for (const { credential, offer } of [early, late]) {
      expectValid(await verify(credential, { allowLocal: true }))
      await api(`/offers/${offer}/revoke`, {})
      expectInvalid(await verify(credential, { allowLocal: true }), 'status', 'REVOKED')
    }
    await after.stop()
    expect(after.log()).not.toContain(token.env.HSM_PIN)

    const user = newUser({ ...token.env, AUTONYM_CONFIG: config })
    const { issuer } = (await user.run(['issue', '--type', 'Badge', '--claims', '{"a":1}', '--json'])).json()
    const listing = `
      import { openKeyStore } from 'autonym/keys/open'
      import { didKeyOf } from 'autonym/did'
      const keyStore = await openKeyStore(${JSON.stringify(token.config)}, {})
      console.log(JSON.stringify((await keyStore.list()).map((key) => didKeyOf(key.publicJwk))))
      await keyStore.close()`
    const cwd = join(import.meta.dirname, '../../..')
    expect((await runProcess(process.execPath, ['--input-type=module', '-e', listing], { env, cwd })).json()).toEqual(
      expect.arrayContaining([after.did, issuer]),
    )
  })
})
