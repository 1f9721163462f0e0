import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readdirSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { ContractFactory, JsonRpcProvider } from 'ethers'
import { describeIf } from '../../support/requirements.js'

const PACKAGES = join(import.meta.dirname, 'node_modules/@foundry-rs')
const binary = readdirSync(PACKAGES)
  .flatMap((name) => ['anvil', 'anvil.exe'].map((file) => join(PACKAGES, name, 'bin', file)))
  .find(existsSync)
const { EthereumDIDRegistry } = createRequire(import.meta.url)('ethr-did-registry')

export const describeWithAnvil = describeIf(binary, 'an anvil binary for this platform')

/** A chain of its own with the registry deployed. */
export async function startChain(flags = []) {
  const child = spawn(binary, ['--host', '127.0.0.1', '--port', '0', ...flags], { stdio: ['ignore', 'pipe', 'ignore'] })
  const rpcUrl = await new Promise((resolve, reject) => {
    let output = ''
    child.on('error', reject).on('exit', () => reject(new Error('anvil stopped')))
    child.stdout.on('data', (chunk) => {
      output = (output + chunk).slice(-4096)
      const port = /Listening on 127\.0\.0\.1:(\d+)\s/.exec(output)?.[1]
      if (port) resolve(`http://127.0.0.1:${port}`)
    })
  })
  const chainId = 31337
  const options = { staticNetwork: true, cacheTimeout: -1, pollingInterval: 20, batchMaxCount: 1 }
  const provider = new JsonRpcProvider(rpcUrl, chainId, options)
  const contract = await ContractFactory.fromSolidity(EthereumDIDRegistry, await provider.getSigner(0)).deploy()
  const registry = await (await contract.waitForDeployment()).getAddress()
  return {
    provider,
    contract,
    network: { chainId, rpcUrl, registry },
    /** Options for Autonym, with changes to the network's entry. */
    settings: (entry) => ({ ethr: { networks: [{ chainId, rpcUrl, registry, ...entry }], allowLocal: 'loopback' } }),
    fund: (address) => provider.send('anvil_setBalance', [address, '0xde0b6b3a7640000']),
    async stop() {
      provider.destroy()
      child.kill()
      await once(child, 'exit')
    },
  }
}
