import { AutonymError } from '../core/errors.ts'
import type { NetworkOptions } from '../core/fetch/guarded-fetch.ts'
import type { DidRecord } from './method.ts'
import { didWebDocumentUrl } from './methods/web/method.ts'
import { publishDidWeb } from './methods/web/write.ts'
import { parseWebvhDid, WITNESS_FILE } from './methods/webvh/identifier.ts'
import { publishWebvh, stateOf } from './methods/webvh/record.ts'
import type { Resolver } from './resolver.ts'
import { parseDid } from './syntax.ts'
import { throughResolver } from './through-resolver.ts'

export interface HostedFile {
  url: string
  contentType: string
  content: string
}

/**
 * The files to put on a web server of one's own, in the order in which to put them there.
 * There are none for a method that does not live on the web, or for a deactivated did:web, whose file is to be removed.
 */
export function hostedFilesOf(record: DidRecord): HostedFile[] {
  const { method } = parseDid(record.did)
  const jsonFile = (url: URL, value: unknown): HostedFile => ({
    url: url.href,
    contentType: 'application/json',
    content: `${JSON.stringify(value, null, 2)}\n`,
  })
  if (method === 'web' && !record.deactivated) return [jsonFile(didWebDocumentUrl(record.did), record.didDocument)]
  if (method !== 'webvh') return []
  const { log, witnessProofs } = stateOf(record)
  const { logUrl } = parseWebvhDid(record.did)
  const witnessFiles = witnessProofs.length > 0 ? [jsonFile(new URL(WITNESS_FILE, logUrl), witnessProofs)] : []
  return [...witnessFiles, { url: logUrl.href, contentType: 'text/jsonl', content: log }]
}

/**
 * Sends a did:web or did:webvh, as its record stands, to the Autonym server that it names.
 * It can be repeated, so it also completes a write that was saved but whose publication failed.
 */
export async function publishDid(
  record: DidRecord,
  options: NetworkOptions & { apiKey?: string; resolver?: Resolver } = {},
): Promise<void> {
  const { method } = parseDid(record.did)
  if (method !== 'web' && method !== 'webvh') {
    throw new AutonymError('FEATURE_NOT_SUPPORTED', `did:${method} is not hosted on a web server`)
  }
  const publish = method === 'web' ? publishDidWeb : publishWebvh
  await throughResolver(record.did, options, (settings) => publish(record, settings))
}
