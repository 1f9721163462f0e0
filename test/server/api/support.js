import { queryFor } from '../../../src/verifier/index.ts'
import { Wallet } from '../../../src/wallet/index.ts'

/** Any method, with the status beside the members of the answer. */
export async function call(server, method, path, body, headers) {
  const response = await fetch(`http://127.0.0.1:${server.port}/api${path}`, {
    method,
    headers: { authorization: `Bearer ${server.apiKey}`, ...headers },
    body: body && JSON.stringify(body),
  })
  return { httpStatus: response.status, ...(response.status !== 204 && (await response.json())) }
}

/** A new wallet with a degree from the server. */
export async function graduate(server, changes) {
  const wallet = Wallet.inMemory()
  const offer = await server.offer(changes)
  const [held] = await wallet.receive(offer.uri)
  return { wallet, offer, held }
}

/** Answers a link. A refusal shows in the verifier's result, which is what the tests read. */
export async function answer(wallet, uri) {
  await wallet.present(await wallet.readRequest(uri)).catch((error) => {
    if (error.error !== 'invalid_request') throw error
  })
}

export async function present(server, wallet) {
  const dcql_query = queryFor({ type: 'UniversityDegree', claims: ['degree', 'name'] })
  const { id, uri, handle } = await server.api('/requests', { dcql_query })
  await answer(wallet, uri)
  return { id, handle, ...(await server.api(`/requests/${id}`)) }
}
