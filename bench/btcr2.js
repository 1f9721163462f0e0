import { pathToFileURL } from 'node:url'
import { signSchnorr, verifySchnorr, xOnlyPointFromScalar } from 'tiny-secp256k1'
import { DidBtcr2, hashJson, Updater } from '../dist/did/methods/btcr2/index.js'
import { applyPatch } from '../dist/did/methods/btcr2/json-patch.js'
import { privateKeyFromBytes, publicKeyToBytes } from '../dist/keys/raw.js'

const WARM_UP_RUNS = 4
const RUNS = 16
const secret = crypto.getRandomValues(new Uint8Array(32))
const key = privateKeyFromBytes('secp256k1', secret)
const signer = { alg: 'BIP340', publicJwk: key, sign: async (message) => signSchnorr(message, secret) }
const did = DidBtcr2.create(publicKeyToBytes(key), { idType: 'KEY', network: 'regtest' })

const service = (number) => ({
  id: `#site-${number}`,
  type: 'LinkedDomains',
  serviceEndpoint: `https://${number}.example`,
})
const HISTORIES = {
  'each replaces a service': (number) => ({
    op: number ? 'replace' : 'add',
    path: '/service/3',
    value: service(number),
  }),
  'each adds a service': (number) => ({ op: 'add', path: '/service/-', value: service(number) }),
}

/** All of it: decoding the DID, hashing the sidecar, and checking, patching and hashing each version. */
function resolve(updates, signals) {
  const resolver = DidBtcr2.resolve(did, { sidecar: { updates } })
  const [need] = resolver.resolve().needs
  resolver.provide(need, new Map([[need.beaconServices[0], signals]]))
  const { didDocument, metadata } = resolver.resolve().result
  if (Number(metadata.versionId) !== updates.length + 1) throw new Error('the history was not applied')
  return didDocument
}

async function history(operationOf, length) {
  let document = resolve([], [])
  const method = DidBtcr2.getSigningMethod(document)
  const updates = []
  for (let number = 0; number < length; number++) {
    const patch = [operationOf(number)]
    updates.push(await Updater.sign(did, Updater.construct(document, patch, number + 1), method, signer))
    document = applyPatch(document, patch)
  }
  const signals = updates.map((update, height) => ({
    signalBytes: Buffer.from(hashJson(update)).toString('hex'),
    blockMetadata: { height, time: height, mediantime: height, confirmations: 6 },
  }))
  return (count) => resolve(updates.slice(0, count), signals.slice(0, count))
}

function bareChecks() {
  const publicKey = xOnlyPointFromScalar(secret)
  const messages = Array.from({ length: 100 }, (_, number) => hashJson(number))
  const signatures = messages.map((message) => signSchnorr(message, secret))
  return () => {
    if (!messages.every((message, at) => verifySchnorr(message, publicKey, signatures[at])))
      throw new Error('not valid')
  }
}

/** CPU milliseconds of each task, over all runs. The tasks take turns, so that load on the machine hits all alike. */
function measure(tasks) {
  const times = tasks.map(() => [])
  for (let run = -WARM_UP_RUNS; run < RUNS; run++) {
    for (const [index, task] of tasks.entries()) {
      const start = process.cpuUsage()
      task()
      const { user, system } = process.cpuUsage(start)
      if (run >= 0) times[index].push((user + system) / 1000)
    }
  }
  return times.map((samples) => samples.reduce((sum, time) => sum + time) / RUNS)
}

export default async function benchmark() {
  console.log('| did:btcr2 updates | 100 bare BIP-340 checks | 100 updates | ratio | 1,000 updates | ratio to 100 |')
  console.log('| --- | --- | --- | --- | --- | --- |')
  for (const [name, operationOf] of Object.entries(HISTORIES)) {
    const resolveFirst = await history(operationOf, 1000)
    const [bare, hundred, thousand] = measure([bareChecks(), () => resolveFirst(100), () => resolveFirst(1000)])
    const ms = (time) => `${time.toFixed(0)} ms`
    console.log(
      `| ${[name, ms(bare), ms(hundred), (hundred / bare).toFixed(2), ms(thousand), (thousand / hundred).toFixed(1)].join(' | ')} |`,
    )
  }
}

if (import.meta.url === pathToFileURL(process.argv[1]).href) await benchmark()
