import { didKeyIdentity, issue } from '../../src/index.ts'
import { verifierRoutes } from '../../src/server/index.ts'
import { MemoryStore } from '../../src/storage/index.ts'
import { queryFor, Verifier } from '../../src/verifier/index.ts'
import { Wallet } from '../../src/wallet/index.ts'
import { certify, createRoot } from '../support/certificates.js'
import { newIdentity } from '../support/tokens.js'

export const VERIFIER_URL = 'https://v.example'
export const LICENCE = { id: 'pid', type: 'Licence', claims: ['class'] }
export const dcql_query = queryFor(LICENCE)

export const root = await createRoot()
export const issuer = await newIdentity()

/** A did:key that also has a certificate for the verifier's host. */
export async function verifierIdentity(content) {
  const { signer, certificates } = await certify(root, { name: 'Shop', dnsNames: ['v.example'], ...content })
  return { ...didKeyIdentity(signer), certificates }
}

/** A Verifier behind its real routes, and a wallet with a licence whose `fetch` reaches those and nothing else. */
export async function parties(options = {}, walletOptions = {}) {
  const [store, events, sent] = [new MemoryStore(), [], []]
  const identity = options.identity ?? (await verifierIdentity())
  const onEvent = (event) => events.push(event)
  const verifier = new Verifier({
    url: VERIFIER_URL,
    store,
    trustedIssuers: [issuer.id],
    onEvent,
    ...options,
    identity,
  })
  const routes = verifierRoutes(verifier)
  const fetch = (url, init = {}) => {
    const body = init.body && Buffer.from(init.body).toString()
    sent.push({ url, method: init.method, form: Object.fromEntries(new URLSearchParams(body)) })
    return routes.request(url, init)
  }
  const post = async (url, form) => {
    const response = await routes.request(url, { method: 'POST', body: new URLSearchParams(form) })
    return { httpStatus: response.status, ...(await response.json()) }
  }
  const wallet = Wallet.inMemory({ fetch, trustedVerifiers: { trustAnchors: [root.certificate] }, ...walletOptions })
  const hold = async (content) => {
    const holder = (await wallet.identity()).id
    return wallet.storeCredential(
      await issue({ issuer, type: 'Licence', claims: { class: 'B', name: 'Ada' }, holder, ...content }),
    )
  }
  await hold()
  const open = async (request, reading) => {
    const created = await verifier.createRequest(request)
    return { ...created, preview: await wallet.readRequest(created.uri, reading) }
  }
  const run = async (request, reading) => {
    const opened = await open(request, reading)
    return { ...opened, ...(await wallet.present(opened.preview)), result: await verifier.result(opened.id) }
  }
  return { verifier, identity, store, events, sent, fetch, post, wallet, hold, open, run }
}

/** Every record that the Verifier keeps in these collections, as text. */
export async function stored(store, ...collections) {
  return JSON.stringify(await Promise.all(collections.map((collection) => store.list(collection))))
}
