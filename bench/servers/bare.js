// What no server on Node and durable SQLite can go without: the same requests, flushes and signatures, and no protocol.
import { generateKeyPairSync, randomUUID, sign, verify } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { SqliteStore } from 'autonym/storage/sqlite'
import { scratchFolder } from '../measure.js'
import { answer } from './answer.js'

const BODY = 'x'.repeat(1000)
const store = new SqliteStore(join(scratchFolder(), 'bare.db'))
const { privateKey, publicKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
const signature = sign('sha256', BODY, privateKey)
const STEPS = {
  flush: () => store.put('records', randomUUID(), BODY),
  sign: () => sign('sha256', BODY, privateKey),
  verify: () => verify('sha256', BODY, publicKey, signature),
}

const server = createServer(async (request, response) => {
  for (const step of (await text(request)).split(' ').filter(Boolean)) await STEPS[step]()
  response.end(BODY)
})
await once(server.listen(0, '127.0.0.1'), 'listening')
const url = `http://127.0.0.1:${server.address().port}/`

answer({ offer: () => STEPS.flush().then(() => url), request: () => url, isVerified: () => true })
