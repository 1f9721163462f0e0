import { text } from 'node:stream/consumers'
import { onTestFinished } from 'vitest'
import { listen } from '../../support/http.js'

/** A receiver on loopback. `reply` gives `[status, headers]`, and is told how many calls came before. */
export async function receiver(reply = () => [204]) {
  const calls = []
  const server = await listen(async (request, response) => {
    const body = await text(request)
    const number = calls.push({ headers: request.headers, body, event: JSON.parse(body) }) - 1
    response.writeHead(...(await reply(number))).end()
  })
  onTestFinished(server.close)
  return { ...server, calls }
}
