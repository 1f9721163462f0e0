// Mutated inputs name arbitrary hosts. Every target has a stub for them, and this is the net under the stubs.
import dgram from 'node:dgram'
import dns from 'node:dns'
import { syncBuiltinESMExports } from 'node:module'
import net from 'node:net'

/** What was tried, kept here because the product would turn the exception into FETCH_FAILED. */
export const attempts = []

function forbid(owner, name) {
  owner[name] = () => {
    attempts.push(new Error(`${name} would have reached the network`))
    throw attempts.at(-1)
  }
}

// HTTP, TLS and the database drivers all connect through this one method.
forbid(net.Socket.prototype, 'connect')
forbid(dgram.Socket.prototype, 'connect')
forbid(dgram.Socket.prototype, 'send')
forbid(globalThis, 'fetch')
for (const owner of [dns, dns.promises, dns.Resolver.prototype, dns.promises.Resolver.prototype]) {
  for (const name of Object.getOwnPropertyNames(owner)) if (/^(lookup|resolve|reverse)/.test(name)) forbid(owner, name)
}
syncBuiltinESMExports()
