import { fork } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { Wallet } from 'autonym/wallet'
import { measure, printTable } from './measure.js'

const HOLDERS = 100
const SERVERS = ['autonym', 'credo', 'autonym :memory:', 'bare']

async function post(url, ...bodies) {
  for (const body of bodies) await (await fetch(url, { method: 'POST', body })).text()
}

const wallets = new Map()
const BY_WALLET = {
  async receive(holder, offer) {
    wallets.set(holder, Wallet.inMemory())
    if ((await wallets.get(holder).receive(offer)).length !== 1) throw new Error('no credential was issued')
  },
  present: async (holder, { uri }) => wallets.get(holder).present(await wallets.get(holder).readRequest(uri)),
}
/** Two documents of metadata, the token, the nonce, the credential and the notification; the request and the answer. */
const BARE = {
  receive: (_, url) => post(url, '', '', 'flush', '', 'verify sign flush', ''),
  present: (_, url) => post(url, 'sign', 'verify verify verify flush'),
}

/** A server in a process of its own, so that its CPU time holds nothing of the wallet's. */
async function start(name, { receive, present }) {
  const [program, ...args] = name.split(' ')
  const child = fork(join(import.meta.dirname, 'servers', `${program}.js`), args)
  child.once('exit', (status) => {
    if (status !== 0) throw new Error(`the server of ${name} failed`)
  })
  await once(child, 'message')
  async function call(...message) {
    child.send(message)
    return (await once(child, 'message'))[0][0]
  }
  const holders = Array.from({ length: HOLDERS }, (_, index) => `${name} ${index}`)
  const contender = (run) => ({ inputs: holders, cpu: () => call('cpu'), run })
  return {
    stop: () => child.disconnect(),
    contenders: {
      [`${name} issuance`]: contender(async (holder) => receive(holder, await call('offer')).then(() => true)),
      [`${name} presentation`]: contender(async (holder) => {
        const request = await call('request')
        await present(holder, request)
        return call('isVerified', request.id)
      }),
    },
  }
}

/** Each credential is an SD-JWT VC for a new holder, who presents it once. */
export default async function server() {
  const servers = await Promise.all(SERVERS.map((name) => start(name, name === 'bare' ? BARE : BY_WALLET)))
  const contenders = Object.assign({}, ...servers.map((one) => one.contenders))
  // A server's code runs once for each request, so it takes hundreds of them to be compiled.
  await measure(contenders)
  const cpu = await measure(contenders)
  for (const { stop } of servers) stop()
  printTable(
    ['issuance', 'presentation'].map((work) => {
      const [ours, peer, diskless, bare] = SERVERS.map((name) => cpu[`${name} ${work}`] / 1000)
      return {
        'Server CPU': `One whole ${work}`,
        'Autonym on SQLite, ms': ours.toFixed(2),
        'Credo in memory, ms': peer.toFixed(2),
        'Times as fast': (peer / ours).toFixed(1),
        Target: 5,
        'Autonym without a disk, ms': diskless.toFixed(2),
        'Bare server, ms': bare.toFixed(2),
        'Times the bare server': (ours / bare).toFixed(1),
      }
    }),
  )
}
