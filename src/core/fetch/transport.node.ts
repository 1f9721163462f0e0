import dns from 'node:dns'
import http from 'node:http'
import https from 'node:https'
import type { LookupFunction } from 'node:net'
import { readChunks } from '../streams.ts'
import { checkAddressClass, classifyAddress, type LocalAccess } from './addresses.ts'
import type { Transport } from './transport.ts'

/** The socket connects to the very addresses checked here, so a name cannot change its answer in between. */
function checkedLookup(allowLocal: LocalAccess): LookupFunction {
  return (hostname, options, callback) => {
    dns.lookup(hostname, { ...options, all: true }, (lookupError, addresses) => {
      const first = addresses?.[0]
      if (lookupError || !first) return callback(lookupError ?? new Error('no address'), '')
      try {
        for (const { address } of addresses) checkAddressClass(classifyAddress(address), hostname, allowLocal)
      } catch (refusal) {
        return callback(refusal as Error, '')
      }
      if (options.all) callback(null, addresses)
      else callback(null, first.address, first.family)
    })
  }
}

// One pool for each policy: a kept-alive socket skips the look-up, and with it the check.
const agents = new Map<string, http.Agent>()

function agentFor(protocol: string, allowLocal: LocalAccess): http.Agent {
  const key = `${protocol}${allowLocal}`
  let agent = agents.get(key)
  if (!agent) {
    const Agent = protocol === 'https:' ? https.Agent : http.Agent
    agent = new Agent({ keepAlive: true, timeout: 4000, maxFreeSockets: 8, lookup: checkedLookup(allowLocal) })
    agents.set(key, agent)
  }
  return agent
}

export const transport: Transport = async (exchange) => {
  const { url, method, headers, body, allowLocal, maxBytes, signal } = exchange
  const send = url.protocol === 'https:' ? https.request : http.request
  const request = send(url, { method, headers, signal, agent: agentFor(url.protocol, allowLocal) })
  let response: http.IncomingMessage
  try {
    response = await new Promise((resolve, reject) => request.on('response', resolve).on('error', reject).end(body))
  } catch (error) {
    // The server closed an idle socket just as it was reused. Only a GET is safe to send again.
    const wasStale = request.reusedSocket && (error as NodeJS.ErrnoException).code === 'ECONNRESET'
    if (wasStale && method === 'GET') return transport(exchange)
    throw error
  }
  return {
    status: response.statusCode ?? 0,
    headers: Object.fromEntries(Object.entries(response.headers).map(([name, value]) => [name, String(value)])),
    body: await readChunks(response, maxBytes, `the answer of ${url.host}`),
  }
}
