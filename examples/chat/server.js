// A chat in which people sign in with a wallet. Start `autonym serve`, then:
//   node examples/chat/server.js [WALLET_URL] [PORT]
// It keeps everything in memory, and has no secret and no registration with the wallet.

import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { readFile } from 'node:fs/promises'
import { createServer } from 'node:http'
import { json } from 'node:stream/consumers'
import { verifyLogin, verifySignature } from 'autonym/client'

const [walletUrl = 'http://127.0.0.1:3000/wallet/', port = 4000] = process.argv.slice(2)
const wallet = new URL(walletUrl.replace(/\/?$/, '/'))
// Only for development: a public app leaves this out, so that no DID can lead it to a private address.
const lookup = { allowLocal: wallet.protocol === 'http:' && 'loopback' }

const MAX_BODY_BYTES = 16 * 1024
const MAX_ENTRIES = 1000
const MAX_MESSAGES = 100
const PAGES = {
  '/': ['index.html', 'text/html'],
  '/chat.js': ['chat.js', 'text/javascript'],
  '/chat.css': ['chat.css', 'text/css'],
}
const POLICY = `default-src 'self'; script-src 'self' ${wallet.origin}; connect-src *; img-src 'self' data:; frame-ancestors 'none'`

const challenges = new Map()
const logins = new Map()
const seenIds = new Map()
const room = { topic: undefined, messages: [] }

class Refusal extends Error {}

function remember(map, key, value) {
  if (map.size >= MAX_ENTRIES) map.delete(map.keys().next().value)
  map.set(key, value)
  return key
}

/** The time of receipt is the server's own. With it, a message stays verified after its device has been revoked. */
function entryOf({ content, signature }, did, type) {
  const { id, text, name } = content ?? {}
  const isSound = [id, text, name, signature].every((value) => typeof value === 'string') && text.length <= 500
  if (!did) throw new Refusal('sign in first')
  if (!isSound || content.type !== type) throw new Refusal(`the body must be a signed ${type}`)
  if (seenIds.has(id)) throw new Refusal('this was sent before')
  remember(seenIds, id, true)
  return { did, content, signature, receivedAt: new Date().toISOString() }
}

const ACTIONS = {
  '/challenge': () => ({ challenge: remember(challenges, randomUUID(), true) }),

  async '/login'({ challenge, login }) {
    if (!challenges.delete(challenge)) throw new Refusal('the challenge is unknown or was used before')
    const result = await verifyLogin(login, { ...lookup, audience: origin, challenge })
    if (!result.valid) throw new Refusal(result.error.message)
    return { token: remember(logins, randomUUID(), result.did) }
  },

  // The server only passes messages on. Each reader checks them, and so need not trust it.
  '/messages'(body, did) {
    room.messages = [...room.messages, entryOf(body, did, 'message')].slice(-MAX_MESSAGES)
    return {}
  },

  // This changes the room for everyone, so it takes the device key, which the wallet uses only after asking.
  async '/topic'(body, did) {
    const entry = entryOf(body, did, 'topic')
    const expected = { ...lookup, did, audience: origin, signedWith: 'device' }
    const result = await verifySignature(entry.content, entry.signature, expected)
    if (!result.valid) throw new Refusal(result.error.message)
    room.topic = entry
    return {}
  },
}

async function answer(request) {
  const { method, url, headers } = request
  if (method === 'POST' && Object.hasOwn(ACTIONS, url)) {
    if (!(Number(headers['content-length']) <= MAX_BODY_BYTES)) throw new Refusal('the body is too large')
    const body = await json(request).catch(() => Promise.reject(new Refusal('the body must be JSON')))
    const did = logins.get(headers.authorization?.replace('Bearer ', ''))
    return ['application/json', JSON.stringify(await ACTIONS[url](body ?? {}, did))]
  }
  if (url === '/room') return ['application/json', JSON.stringify(room)]
  // An app with a bundler imports 'autonym/client' instead.
  const client = `export * from ${JSON.stringify(`${wallet}client.js`)}\nexport const wallet = ${JSON.stringify(wallet)}`
  if (url === '/autonym.js') return ['text/javascript', client]
  if (!Object.hasOwn(PAGES, url)) throw new Refusal('there is no such page')
  const [file, type] = PAGES[url]
  return [type, await readFile(new URL(`public/${file}`, import.meta.url))]
}

const server = createServer(async (request, response) => {
  try {
    const [type, body] = await answer(request)
    response.writeHead(200, { 'content-type': `${type}; charset=utf-8`, 'content-security-policy': POLICY }).end(body)
  } catch (error) {
    const isRefusal = error instanceof Refusal
    if (!isRefusal) console.error(error)
    response.writeHead(isRefusal ? 400 : 500, { 'content-type': 'application/json' })
    response.end(JSON.stringify({ error: isRefusal ? error.message : 'the server failed' }))
  }
})
await once(server.listen(Number(port), '127.0.0.1'), 'listening')
const origin = `http://127.0.0.1:${server.address().port}`
console.log(origin)
