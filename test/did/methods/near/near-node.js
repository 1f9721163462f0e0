import { json } from 'node:stream/consumers'
import { listen } from '../../../support/http.js'

export const REGISTRY = 'registry.testnet'
const BLOCK = { block_height: 7, block_hash: '11111111111111111111111111111111' }
const UNKNOWN_ACCOUNT = {
  name: 'HANDLER_ERROR',
  cause: { name: 'UNKNOWN_ACCOUNT', info: {} },
  code: -32000,
  message: 'Server error',
}

/** A stand-in for the RPC interface of a NEAR node. `accounts` maps an id to permissions by key; `owners` is the registry. */
export async function nearNode() {
  const [accounts, owners, queries] = [new Map(), new Map(), []]

  function answer({ request_type, account_id, method_name, args_base64 }) {
    const keys = Object.entries(accounts.get(account_id) ?? {})
    if (request_type === 'view_access_key_list') {
      return { keys: keys.map(([public_key, permission]) => ({ public_key, access_key: { nonce: 1, permission } })) }
    }
    if (account_id === REGISTRY && method_name === 'identity_owner') {
      const { identity } = JSON.parse(Buffer.from(args_base64, 'base64'))
      return { result: [...Buffer.from(JSON.stringify(owners.get(identity) ?? identity))], logs: [] }
    }
    if (!accounts.has(account_id)) return undefined
    return request_type === 'view_account' ? { amount: '1' } : { error: 'wasm execution failed', logs: [] }
  }

  const server = await listen(async (request, response) => {
    const { id, params } = await json(request)
    queries.push(params)
    const result = answer(params)
    response.end(
      JSON.stringify({
        jsonrpc: '2.0',
        id,
        ...(result ? { result: { ...result, ...BLOCK } } : { error: UNKNOWN_ACCOUNT }),
      }),
    )
  })
  const settings = (entry) => ({
    near: { networks: [{ name: 'testnet', rpcUrl: server.url, registry: REGISTRY, ...entry }], allowLocal: 'loopback' },
  })
  return { ...server, accounts, owners, queries, settings }
}
