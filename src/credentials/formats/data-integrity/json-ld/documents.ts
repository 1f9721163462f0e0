import { contexts as credentialContexts } from '@digitalbazaar/credentials-context'
import dataIntegrity from '@digitalbazaar/data-integrity-context'
import { contexts as bitstringContexts } from '@digitalbazaar/vc-bitstring-status-list-context'
import statusList from '@digitalbazaar/vc-status-list-context'
import security from '@transmute/security-context'
import revocationList from 'vc-revocation-list-context'
import { LookupCache, settingsKey } from '../../../../core/cache.ts'
import { AutonymError, messageOf, quote } from '../../../../core/errors.ts'
import { fetchResource, localAccess } from '../../../../core/fetch/guarded-fetch.ts'
import { isObject, isStringArray, type JsonObject, ownMember, parseJsonObject } from '../../../../core/json.ts'
import { withoutByteOrderMark } from '../../../../core/text.ts'
import { EXAMPLES_CONTEXT, EXAMPLES_VOCABULARY } from '../../../w3c/contexts.ts'
import type { ProcessingOptions } from '../options.ts'

export interface ContextDocument {
  /** The value of its `@context`. */
  content: unknown
  /** Whether the caller chose this content, or its host. If not, whoever handed in the credential did. */
  isVetted: boolean
}

const STANDARD_DOCUMENTS = new Map([
  ...credentialContexts,
  ...dataIntegrity.contexts,
  ...security.contexts,
  ...bitstringContexts,
  ...statusList.contexts,
  ...revocationList.contexts,
  [EXAMPLES_CONTEXT, { '@context': { '@vocab': EXAMPLES_VOCABULARY } }],
]) as Map<string, JsonObject>

const CACHE_SECONDS = 3600
const MAX_CONTEXT_BYTES = 512 * 1024
const fetched = new LookupCache<JsonObject>({ maxEntries: 200, maxBytes: 16 * MAX_CONTEXT_BYTES })

/** A standard context is never replaced or fetched. */
export function standardContext(url: string): unknown {
  return STANDARD_DOCUMENTS.get(url)?.['@context']
}

/** A context that the caller configured, or allowed to be fetched. */
export async function loadContext(url: string, options: ProcessingOptions): Promise<ContextDocument> {
  const { contextDocuments = {}, fetchContexts = false } = options
  if (typeof fetchContexts !== 'boolean' && !isStringArray(fetchContexts)) {
    throw new AutonymError('INVALID_ARGUMENT', 'fetchContexts must be true, false or a list of URLs')
  }
  const configured = ownMember(contextDocuments, url)
  if (configured !== undefined) return { content: contentOf(configured, url), isVetted: true }
  const isVetted = typeof fetchContexts !== 'boolean' && fetchContexts.some((allowed) => covers(allowed, url))
  if (isVetted || fetchContexts === true) return { content: contentOf(await fetchContext(url, options), url), isVetted }
  throw new AutonymError(
    'UNSUPPORTED',
    `the JSON-LD context ${quote(url)} is not known; give it in contextDocuments or allow it in fetchContexts`,
  )
}

function covers(allowed: string, url: string): boolean {
  // Parsing resolves "..", which would lead out of the prefix.
  return allowed === url || (allowed.endsWith('/') && URL.canParse(url) && new URL(url).href.startsWith(allowed))
}

function contentOf(document: unknown, url: string): unknown {
  if (isObject(document) && document['@context'] !== undefined) return document['@context']
  throw new AutonymError('MALFORMED', `the context document ${quote(url)} must be an object with @context`)
}

async function fetchContext(url: string, network: ProcessingOptions): Promise<JsonObject> {
  const load = async () => {
    const request = { headers: { accept: 'application/ld+json, application/json' }, maxBytes: MAX_CONTEXT_BYTES }
    const { body } = await fetchResource(url, 'it', request, network)
    return { value: parseJsonObject(withoutByteOrderMark(body), 'it'), seconds: CACHE_SECONDS, bytes: body.length }
  }
  try {
    return await fetched.get(settingsKey([url, localAccess(network), network.fetch, network.answerLocally]), load)
  } catch (error) {
    const code = error instanceof AutonymError ? error.code : 'FETCH_FAILED'
    const message = `could not get the JSON-LD context ${quote(url)}: ${messageOf(error)}`
    throw new AutonymError(code, message, { cause: error })
  }
}
