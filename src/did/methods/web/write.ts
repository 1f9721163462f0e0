import { AutonymError } from '../../../core/errors.ts'
import type { NetworkOptions } from '../../../core/fetch/guarded-fetch.ts'
import { applyChanges, firstDocument } from '../../changes.ts'
import type { DidMethod, DidRecord, WriteDidOptions } from '../../method.ts'
import { didWeb, didWebDocumentUrl, didWebOf } from './method.ts'
import { sendToHost } from './send.ts'

type HostOptions = NetworkOptions & Pick<WriteDidOptions, 'apiKey'>

/** The type that most verifiers of did:web read. */
const KEY_FORMAT = 'JsonWebKey2020'
const HOSTED_PATH = /\/dids\/[^/]+\/did\.json$/

export const writableDidWeb: DidMethod = {
  ...didWeb,
  async create(options) {
    const did = didWebOf(options.url ?? '')
    if (options.publish) hostRequest(did, options)
    const record = { did, ...(await firstDocument(did, 'ES256', options, KEY_FORMAT)), state: {} }
    return commit(record, options, { 'if-none-match': '*' })
  },
  async update(record, changes, options) {
    const changed = await applyChanges(record, changes, options.keyStore, { format: KEY_FORMAT })
    return commit({ ...record, ...changed }, options)
  },
  deactivate: (record, options) => commit({ ...record, deactivated: true }, options),
}

async function commit(draft: DidRecord, options: WriteDidOptions, headers = {}): Promise<DidRecord> {
  const publish = options.publish ?? draft.state.publish === true
  const record = { ...draft, state: { ...draft.state, publish } }
  if (publish) hostRequest(record.did, options)
  await options.save?.(record)
  if (publish) await publishDidWeb(record, options, headers)
  return record
}

/** Stores the document on its server, or removes it there, which is how a did:web is deactivated. */
export async function publishDidWeb(record: DidRecord, options: HostOptions, conditions = {}): Promise<void> {
  const { url, headers } = hostRequest(record.did, options)
  const change = record.deactivated ? { method: 'DELETE' } : { method: 'PUT', body: JSON.stringify(record.didDocument) }
  await sendToHost(url, { ...change, headers: { ...headers, ...conditions } }, options)
}

/** Throws where publishing cannot work, so callers try it before they make or save anything. */
function hostRequest(did: string, { apiKey }: HostOptions): { url: URL; headers: Record<string, string> } {
  const url = didWebDocumentUrl(did)
  if (!HOSTED_PATH.test(url.pathname)) {
    throw new AutonymError('INVALID_ARGUMENT', 'to publish a did:web, its url must be <server>/dids/<name>')
  }
  if (!apiKey) throw new AutonymError('INVALID_ARGUMENT', 'to publish a did:web, give the apiKey of its server')
  url.pathname = url.pathname.replace(HOSTED_PATH, '/api$&')
  return { url, headers: { authorization: `Bearer ${apiKey}` } }
}
