// Targets that misbehave on purpose, to show that the fuzzer notices.
import dns from 'node:dns/promises'
import { get } from 'node:http'
import { AutonymError } from 'autonym'

/** The unchanged sample passes, and every other case does `misbehave`. */
const faulty = (misbehave) => () => [
  async (change) => {
    const sample = {}
    if ((await change(sample)) !== sample) await misbehave()
    return true
  },
]

const swallowing = (work) =>
  faulty(async () => {
    try {
      await work()
    } catch {}
  })

const ownServer = `http://127.0.0.1:${process.env.FUZZ_TEST_PORT}`

export const TARGETS = {
  uncoded: faulty(() => JSON.parse('{')),
  internal: faulty(() => Promise.reject(new AutonymError('INTERNAL_ERROR', 'it broke'))),
  disguised: faulty(() => Promise.reject(new AutonymError('MALFORMED', 'Cannot read properties of null'))),
  connecting: swallowing(() => new Promise((resolve, reject) => get(ownServer, resolve).on('error', reject))),
  fetching: swallowing(() => fetch(ownServer)),
  'looking-up': swallowing(() => dns.lookup('127.0.0.1')),
  polluting: faulty(() => Object.defineProperty(Object.prototype, 'polluted', { value: 1 })),
  stalling: faulty(() => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)),
  greedy: faulty(() => Array.from({ length: 64 }, () => Array(1_000_000).fill(0.5))),
}
