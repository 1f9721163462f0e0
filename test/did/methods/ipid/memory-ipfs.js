import { buffer } from 'node:stream/consumers'
import { CID } from 'multiformats/cid'
import { sha256 } from 'multiformats/hashes/sha2'
import { listen } from '../../../support/http.js'

/** An IpfsAccess that keeps whatever it is given. */
export function memoryIpfs() {
  const [records, blocks] = [new Map(), new Map()]
  return {
    records,
    blocks,
    getRecord: async (name) => records.get(name),
    putRecord: async (name, record) => void records.set(name, record),
    getBlock: async (cid) => blocks.get(cid),
    putBlock: async (cid, block) => void blocks.set(cid, block),
  }
}

export const cidOf = async (code, block) => CID.createV1(code, await sha256.digest(block)).toString()

/** A stand-in for a gateway, a routing server and Kubo's RPC interface, in front of an IpfsAccess. */
export function serveIpfs(ipfs) {
  async function answer(request) {
    const url = new URL(request.url, 'http://127.0.0.1')
    const [, route, last] = /^(.*)\/([^/]+)$/.exec(url.pathname)
    if (request.method === 'POST') return kubo(`${route}/${last}`, url.searchParams, request)
    const found = await (route === '/ipfs' ? ipfs.getBlock(last) : ipfs.getRecord(last))
    if (found) return new Response(found, { headers: { 'content-type': request.headers.accept } })
    return new Response('no record', { status: route === '/routing/v1/ipns' ? 200 : 404 })
  }

  async function kubo(command, query, request) {
    const arg = query.get('arg')?.replace('/ipns/', '')
    if (command === '/api/v0/block/get') return new Response(await ipfs.getBlock(arg))
    if (command === '/api/v0/routing/get') {
      const record = await ipfs.getRecord(arg)
      if (!record) return Response.json({ Message: 'routing: not found', Code: 0, Type: 'error' }, { status: 500 })
      return new Response(`${JSON.stringify({ Type: 5, Extra: Buffer.from(record).toString('base64') })}\n`)
    }
    const form = await new Response(await buffer(request), { headers: request.headers }).formData()
    const file = new Uint8Array(await form.get('file').arrayBuffer())
    if (command === '/api/v0/routing/put') return Response.json((await ipfs.putRecord(arg, file)) ?? {})
    const cid = await cidOf(query.get('cid-codec') === 'dag-cbor' ? 0x71 : 0x55, file)
    await ipfs.putBlock(cid, file)
    return Response.json({ Key: cid, Size: file.length })
  }

  return listen(async (request, response) => {
    const answered = await answer(request)
    response.writeHead(answered.status, { ...Object.fromEntries(answered.headers), 'access-control-allow-origin': '*' })
    response.end(Buffer.from(await answered.arrayBuffer()))
  })
}
