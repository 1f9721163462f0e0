import { fork } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { Wallet } from 'autonym/wallet'
import { measure, printTable } from './measure.js'

const HOLDERS = 40

/** A server in a process of its own, so that its CPU time holds nothing of the wallet's. */
async function start(name) {
  const child = fork(join(import.meta.dirname, 'servers', `${name}.js`))
  child.once('exit', (status) => {
    if (status !== 0) throw new Error(`the server of ${name} failed`)
  })
  await once(child, 'message')
  async function call(...message) {
    child.send(message)
    return (await once(child, 'message'))[0][0]
  }
  const wallets = []
  const contender = (run) => ({ inputs: [...Array(HOLDERS).keys()], cpu: () => call('cpu'), run })
  return {
    stop: () => child.disconnect(),
    issuance: contender(async (holder) => {
      wallets[holder] = Wallet.inMemory()
      return (await wallets[holder].receive(await call('offer'))).length === 1
    }),
    presentation: contender(async (holder) => {
      const { id, uri } = await call('request')
      await wallets[holder].present(await wallets[holder].readRequest(uri))
      return call('isVerified', id)
    }),
  }
}

/** Each credential is an SD-JWT VC for a new holder, who presents it once. */
export default async function server() {
  const [ours, peer] = await Promise.all([start('autonym'), start('credo')])
  const cpu = await measure({
    'our issuance': ours.issuance,
    'their issuance': peer.issuance,
    'our presentation': ours.presentation,
    'their presentation': peer.presentation,
  })
  for (const { stop } of [ours, peer]) stop()
  printTable(
    ['issuance', 'presentation'].map((work) => ({
      'Server CPU': `One whole ${work}`,
      'Autonym on SQLite, ms': (cpu[`our ${work}`] / 1000).toFixed(2),
      'Credo in memory, ms': (cpu[`their ${work}`] / 1000).toFixed(2),
      'Times as fast': (cpu[`their ${work}`] / cpu[`our ${work}`]).toFixed(1),
      Target: 5,
    })),
  )
}
