// Runs outside the test runner, whose way of resolving modules a worker thread cannot follow.
import { verifyMany } from 'autonym'

const { inputs, count, trustedIssuers, now } = JSON.parse(process.argv[2])
let byWorker = 0
process.on('worker', (worker) => worker.on('message', (results) => (byWorker += results.length)))

let read = 0
function* untilShared() {
  while (byWorker < count && read < 200_000) yield inputs[read++ % inputs.length]
}

const seen = inputs.map(() => new Set())
let taken = 0
for await (const result of verifyMany(untilShared(), { trustedIssuers, now: new Date(now), threads: 2 })) {
  seen[taken++ % inputs.length].add(JSON.stringify(result))
}
console.log(
  JSON.stringify({
    lost: read - taken,
    byWorker,
    results: seen.map((texts) => [...texts].map((text) => JSON.parse(text))),
  }),
)
