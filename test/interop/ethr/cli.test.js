import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { newQuickUser } from '../../support/quick-user.js'
import { describeWithAnvil, startChain } from './anvil.js'

describeWithAnvil('autonym did, on a chain named in the configuration', () => {
  it('creates a did:ethr, adds a service and deactivates it', async () => {
    const [chain, user] = [await startChain(), newQuickUser()]
    const config = join(user.home, 'chain.json')
    writeFileSync(config, JSON.stringify({ resolver: chain.settings() }))
    const run = async (...args) => {
      const { status, stdout, stderr } = await user.run([...args, '--config', config, '--json'])
      expect(status, stderr).toBe(0)
      return JSON.parse(stdout)
    }
    try {
      const { did, didDocument } = await run('did', 'create', '--method', 'ethr')
      await chain.fund(didDocument.verificationMethod[0].blockchainAccountId.split(':')[2])
      await run('did', 'update', did, '--add-service', 'hub,Hub,https://hub.example')
      expect((await run('resolve', did)).didDocument.service).toMatchObject([
        { serviceEndpoint: 'https://hub.example' },
      ])
      await run('did', 'deactivate', did)
      expect((await run('resolve', did)).didDocumentMetadata.deactivated).toBe(true)
    } finally {
      await chain.stop()
    }
  })
})
