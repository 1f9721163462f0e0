import { createDid, Resolver } from '../../../src/did/index.ts'
import { SoftwareKeyStore } from '../../../src/keys/index.ts'

export async function exercise(url) {
  const options = { keyStore: new SoftwareKeyStore(), ipid: { kuboUrl: url, allowLocal: 'loopback' } }
  const created = []
  for (const method of ['ipid', 'ion', 'ethr', 'near']) created.push((await createDid(method, options)).didDocument)
  const resolver = new Resolver({ ipid: { gatewayUrl: url, allowLocal: 'loopback' } })
  const results = await Promise.all(created.slice(0, 2).map(({ id }) => resolver.lookUp(id)))
  return { created, resolved: results.map(({ didDocument }) => didDocument) }
}
