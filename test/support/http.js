import { once } from 'node:events'
import { createServer } from 'node:http'

/** A loopback server that records the URLs asked of it. */
export async function listen(handler) {
  const requests = []
  const server = createServer((request, response) => {
    requests.push(request.url)
    handler(request, response)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const { port } = server.address()
  const close = () => new Promise((resolve) => server.close(resolve).closeAllConnections())
  return { url: `http://127.0.0.1:${port}`, port, requests, close }
}

/** A `fetch` that serves the given URLs (JSON, text, or a function giving either or a Response) and nothing else. */
export function fakeWeb(pages) {
  const requests = []
  const fetch = async (url, init) => {
    requests.push(url)
    if (!Object.hasOwn(pages, url)) return new Response('', { status: 404 })
    const page = typeof pages[url] === 'function' ? await pages[url](init) : pages[url]
    if (page instanceof Response) return page
    return typeof page === 'string' ? new Response(page) : Response.json(page)
  }
  return Object.assign(fetch, { requests })
}
