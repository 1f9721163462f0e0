import { text } from 'node:stream/consumers'
import { hex } from '@scure/base'
import { listen } from '../../../support/http.js'
import { scriptOf } from './regtest.js'

const PAGE = 25

/**
 * A stand-in for Esplora in front of a real node, which still judges every transaction.
 * `hooks.broadcast(send)` may step in on POST /tx, and `hooks.genesis` names another first block.
 */
export async function startEsplora({ rpc }) {
  const hooks = {}
  const blocks = new Map()
  const outputs = new Map()

  function describe({ txid, vin, vout }, status) {
    const made = vout.map(({ scriptPubKey, value }) => ({
      scriptpubkey: scriptPubKey.hex,
      value: Math.round(value * 1e8),
    }))
    outputs.set(txid, made)
    const spent = vin.map((input) => ({
      txid: input.txid,
      vout: input.vout,
      prevout: outputs.get(input.txid)?.[input.vout] ?? null,
    }))
    return { txid, vin: spent, vout: made, status }
  }

  async function chainUpTo(hash) {
    if (!hash) return []
    if (!blocks.has(hash)) {
      const { tx, height, previousblockhash } = await rpc('getblock', hash, 2)
      const earlier = await chainUpTo(previousblockhash)
      const status = { confirmed: true, block_height: height, block_hash: hash }
      blocks.set(hash, [...earlier, ...tx.map((transaction) => describe(transaction, status))])
    }
    return blocks.get(hash)
  }

  async function history(address) {
    const script = hex.encode(scriptOf(address))
    const all = [...(await chainUpTo(await rpc('getbestblockhash')))]
    for (const txid of await rpc('getrawmempool'))
      all.push(describe(await rpc('getrawtransaction', txid, true), { confirmed: false }))
    const isOurs = (output) => output?.scriptpubkey === script
    const touching = all
      .filter(({ vin, vout }) => vout.some(isOurs) || vin.some(({ prevout }) => isOurs(prevout)))
      .reverse()
    const isSpent = (txid, index) =>
      touching.some(({ vin }) => vin.some((input) => input.txid === txid && input.vout === index))
    const unspent = touching.flatMap(({ txid, vout, status }) =>
      vout.flatMap((output, index) =>
        isOurs(output) && !isSpent(txid, index) ? { txid, vout: index, value: output.value, status } : [],
      ),
    )
    return {
      unspent,
      mined: touching.filter(({ status }) => status.confirmed),
      waiting: touching.filter(({ status }) => !status.confirmed),
    }
  }

  async function answer(request) {
    const [, kind, id, detail, , after] = request.url.split('/')
    if (request.method === 'POST') {
      const transaction = await text(request)
      const send = () => rpc('sendrawtransaction', transaction)
      return hooks.broadcast ? hooks.broadcast(send) : send()
    }
    if (kind === 'fee-estimates') return { 1: 9, 6: 2 }
    if (kind === 'blocks') return rpc('getblockcount')
    if (kind === 'block-height') return hooks.genesis ?? rpc('getblockhash', Number(id))
    if (kind === 'block')
      return rpc('getblockheader', id).then(({ time, mediantime }) => ({ timestamp: time, mediantime }))
    if (kind === 'tx') return rpc('getrawtransaction', id)
    const { unspent, mined, waiting } = await history(id)
    if (detail === 'utxo') return unspent
    const start = mined.findIndex(({ txid }) => txid === after) + 1
    return [...(after ? [] : waiting), ...mined.slice(start, start + PAGE)]
  }

  const server = await listen((request, response) =>
    answer(request).then(
      (body) => response.end(typeof body === 'string' ? body : JSON.stringify(body)),
      (error) => response.writeHead(400).end(error.message),
    ),
  )
  return { ...server, hooks }
}
