import { base64 } from '@scure/base'
import { z } from 'zod'
import { toBytes } from '../../../core/bytes.ts'
import { quote } from '../../../core/errors.ts'
import { isObject, type JsonObject, parseJson } from '../../../core/json.ts'
import { parseWith } from '../../../core/schema.ts'
import type { ResolveOptions } from '../../resolution.ts'
import { Endpoint, notConfigured } from '../ledger-endpoint.ts'
import { settingsOf } from '../ledger-settings.ts'

const accessKeys = z.object({
  keys: z.array(z.object({ public_key: z.string(), access_key: z.object({ permission: z.unknown() }) })),
})
const account = z.object({ amount: z.string() })
const callResult = z.object({ result: z.array(z.int().min(0).max(255)) })

/** Other did:near software calls the main network `near`. */
const canonical = (name: string): string => (name === 'near' ? 'mainnet' : name)

/** One network, through the JSON-RPC interface of its node. */
export class NearNode {
  readonly #endpoint: Endpoint
  readonly #registry: string | undefined

  /** @param network undefined means the first that is configured. */
  constructor(network: string | undefined, options: ResolveOptions) {
    const settings = settingsOf('near', options)
    const entry = settings?.networks.find(({ name }) => !network || canonical(name) === canonical(network))
    if (!entry) {
      const named = network ? ` named ${quote(network)}` : ''
      throw notConfigured('did:near', `near.networks, with an entry${named} that has an rpcUrl`)
    }
    this.#endpoint = new Endpoint(entry.rpcUrl, settings, options)
    this.#registry = entry.registry
  }

  /** Each as `<curve>:<base58>`. Undefined if there is no such account. */
  async fullAccessKeys(accountId: string): Promise<string[] | undefined> {
    const listed = await this.#query('view_access_key_list', { account_id: accountId }, accessKeys)
    // A node may list no keys for an account that does not exist, as for one that has given all of them up.
    if (listed?.keys.length === 0 && !(await this.#query('view_account', { account_id: accountId }, account))) {
      return undefined
    }
    return listed?.keys.filter((key) => key.access_key.permission === 'FullAccess').map((key) => key.public_key)
  }

  async ownerInRegistry(identity: string): Promise<string> {
    if (!this.#registry) throw notConfigured('a did:near that is a key', 'registry, in its entry of near.networks')
    const args = base64.encode(toBytes(JSON.stringify({ identity })))
    const call = { account_id: this.#registry, method_name: 'identity_owner', args_base64: args }
    const answer = await this.#query('call_function', call, callResult)
    const owner = answer && parseJson(Uint8Array.from(answer.result), 'the answer of the registry')
    if (typeof owner === 'string') return owner
    throw this.#endpoint.failure(`has no DID registry at ${quote(this.#registry)}`)
  }

  async #query<T>(type: string, parameters: JsonObject, schema: z.ZodType<T>): Promise<T | undefined> {
    const { result, error } = await this.#endpoint.call('query', {
      request_type: type,
      finality: 'final',
      ...parameters,
    })
    const cause = isObject(error?.cause) ? error.cause.name : undefined
    if (cause === 'UNKNOWN_ACCOUNT') return undefined
    // A contract that fails is reported inside the result.
    const problem = error ? (cause ?? error.message ?? 'an error') : isObject(result) ? result.error : undefined
    if (problem) throw this.#endpoint.failure(`could not answer ${type}`, problem)
    return parseWith(schema, result, `the answer of ${this.#endpoint.origin} to ${type}`, 'FETCH_FAILED')
  }
}
