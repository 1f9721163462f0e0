import { AutonymError, quote, toProblem } from '../core/errors.ts'
import { fetchResource } from '../core/fetch/guarded-fetch.ts'
import { asArray } from '../core/json.ts'
import {
  type DidDocument,
  findService,
  findVerificationMethod,
  getService,
  type Service,
  type VerificationMethod,
} from './document.ts'
import { reachHost } from './methods/web/fetch.ts'
import type { DidDocumentMetadata, DidResolutionMetadata, ResolveOptions } from './resolution.ts'
import { defaultResolver, type Resolver } from './resolver.ts'
import { type DidUrl, parseDidUrl } from './url.ts'

export const URI_LIST = 'text/uri-list'

export interface DereferenceOptions extends ResolveOptions {
  /** Default: the one behind `resolve`. */
  resolver?: Resolver
  /** Gives the URLs that a `service` parameter or a path leads to, instead of the document or the file. */
  accept?: typeof URI_LIST
}

export interface DereferenceResult {
  /** Null after an error, and for a deactivated DID unless the whole document is asked for. */
  content: DidDocument | VerificationMethod | Service | string[] | Uint8Array | null
  contentMetadata: DidDocumentMetadata
  dereferencingMetadata: DidResolutionMetadata
}

type Content = { content: DereferenceResult['content']; contentType?: string }

const SERVICE_PARAMETERS = ['service', 'serviceType']
const KNOWN_PARAMETERS = [...SERVICE_PARAMETERS, 'relativeRef', 'versionId', 'versionTime']
/** A scheme, a leading "//" or a backslash would lead to another host, and ".." out of the service's folder. */
const ESCAPING_REFERENCE = /^[^/?#]*:|^\/\/|\\|[^!-\uffff]|^[^?#]*(?<![^/])(\.|%2e){2}(?![^/?#])|^[^?#]*%(2f|5c)/i

/**
 * Follows a DID URL to what it names (DID Resolution §5.4). A failure is `dereferencingMetadata.error`, not a throw.
 *
 * @example
 * const { content: method } = await dereference('did:web:example.com#key-1')
 * const { content: urls } = await dereference(`${did}?service=files&relativeRef=cv.pdf`, { accept: 'text/uri-list' })
 */
export async function dereference(didUrl: string, options: DereferenceOptions = {}): Promise<DereferenceResult> {
  try {
    const { resolver = defaultResolver, accept, ...given } = options
    const url = parseDidUrl(didUrl)
    checkParameters(url)
    const { versionId = given.versionId, versionTime = given.versionTime } = url.params
    const resolved = structuredClone(await resolver.lookUp(url.did, { ...given, versionId, versionTime }))
    const { didDocument, didDocumentMetadata, didResolutionMetadata } = resolved
    const isWhole = url.path === undefined && url.fragment === undefined && !selectsService(url)
    const { content, contentType = didResolutionMetadata.contentType } =
      !didDocument || (didDocumentMetadata.deactivated && !isWhole)
        ? ({ content: null } as Content)
        : await select(didDocument, url, { ...given, resolver, accept })
    return {
      content,
      contentMetadata: didDocumentMetadata,
      dereferencingMetadata: { ...didResolutionMetadata, contentType },
    }
  } catch (error) {
    const { code, message } = toProblem(error)
    return { content: null, contentMetadata: {}, dereferencingMetadata: { error: code, message } }
  }
}

function selectsService({ params }: DidUrl): boolean {
  return SERVICE_PARAMETERS.some((name) => name in params)
}

function checkParameters(url: DidUrl): void {
  // Passing over a parameter such as `hl` would claim a check that was not made.
  const unknown = Object.keys(url.params).find((name) => !KNOWN_PARAMETERS.includes(name))
  if (unknown !== undefined) {
    throw new AutonymError('FEATURE_NOT_SUPPORTED', `the parameter ${quote(unknown)} is not supported`)
  }
  const { relativeRef } = url.params
  if (relativeRef !== undefined && (!selectsService(url) || ESCAPING_REFERENCE.test(relativeRef))) {
    throw new AutonymError('INVALID_DID_URL', 'relativeRef must be a relative URL, without "..", and go with service')
  }
  if (url.path !== undefined && (selectsService(url) || ESCAPING_REFERENCE.test(url.path))) {
    throw new AutonymError('INVALID_DID_URL', 'a path must not hold "..", and must not go with service')
  }
}

async function select(
  document: DidDocument,
  url: DidUrl,
  options: DereferenceOptions & { resolver: Resolver },
): Promise<Content> {
  const { resolver, accept, ...network } = options
  if (accept !== undefined && (accept !== URI_LIST || (url.path === undefined && !selectsService(url)))) {
    throw new AutonymError('REPRESENTATION_NOT_SUPPORTED', `accept can only be ${URI_LIST}, for a service or a path`)
  }
  if (url.path !== undefined) {
    const method = resolver.methodNames.includes(url.method) ? resolver.method(url.method) : undefined
    const location = await method?.locatePath?.(document, url.path)
    if (!location) throw new AutonymError('NOT_FOUND', `did:${url.method} gives a path no meaning`)
    if (accept) return urlList([location], url.fragment)
    const { body, headers } = await reachHost(new URL(location), resolver.withDefaults(network), (target, settings) =>
      fetchResource(target, 'the file', {}, settings),
    )
    return { content: body, contentType: headers['content-type'] ?? 'application/octet-stream' }
  }
  if (!selectsService(url)) return { content: withinDocument(document, url.fragment) }
  const service = selectServices(document, url.params)
  if (!accept)
    return {
      content:
        url.fragment === undefined
          ? { ...document, service }
          : withinDocument({ id: document.id, service }, url.fragment),
    }
  const endpoints = service.flatMap(({ serviceEndpoint }) => asArray(serviceEndpoint))
  return urlList(
    endpoints.filter((endpoint) => typeof endpoint === 'string'),
    url.fragment,
  )
}

function withinDocument(document: DidDocument, fragment: string | undefined): Content['content'] {
  if (fragment === undefined) return document
  const found = findVerificationMethod(document, `#${fragment}`) ?? findService(document, `#${fragment}`)
  if (!found) throw new AutonymError('NOT_FOUND', `the DID document has no key or service ${quote(`#${fragment}`)}`)
  return found
}

function selectServices(document: DidDocument, { service, serviceType, relativeRef }: DidUrl['params']): Service[] {
  const selected = (service === undefined ? (document.service ?? []) : [getService(document, service)]).filter(
    ({ type }) => serviceType === undefined || asArray(type).includes(serviceType),
  )
  if (selected.length === 0) throw new AutonymError('NOT_FOUND', `no service has the type ${quote(serviceType)}`)
  if (relativeRef === undefined) return selected
  const follow = <T>(endpoint: T): T | string => {
    if (typeof endpoint !== 'string') return endpoint
    if (URL.canParse(relativeRef, endpoint)) return new URL(relativeRef, endpoint).href
    throw new AutonymError('NOT_FOUND', `the endpoint ${quote(endpoint)} cannot take a relativeRef`)
  }
  return selected.map(({ serviceEndpoint, ...rest }) => ({
    ...rest,
    serviceEndpoint: Array.isArray(serviceEndpoint) ? serviceEndpoint.map(follow) : follow(serviceEndpoint),
  })) as Service[]
}

function urlList(endpoints: string[], fragment: string | undefined): Content {
  const urls = endpoints.filter((endpoint) => URL.canParse(endpoint)).map((endpoint) => new URL(endpoint).href)
  if (urls.length === 0) throw new AutonymError('NOT_FOUND', 'the service has no URL as its endpoint')
  if (fragment !== undefined && urls.some((url) => url.includes('#'))) {
    throw new AutonymError('INVALID_DID_URL', 'the DID URL must have no fragment, since the endpoint has one')
  }
  return { content: urls.map((url) => (fragment === undefined ? url : `${url}#${fragment}`)), contentType: URI_LIST }
}
