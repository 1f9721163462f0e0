import { type Context, Hono } from 'hono'
import { cors } from 'hono/cors'
import type { ContentfulStatusCode } from 'hono/utils/http-status'
import { ERROR_CODES, type ErrorCode } from '../../core/error-codes.ts'
import { toProblem } from '../../core/errors.ts'
import type { JsonObject } from '../../core/json.ts'
import { type DereferenceOptions, type DereferenceResult, dereference, URI_LIST } from '../../did/dereference.ts'
import { isShortPeerDid } from '../../did/methods/peer/resolve.ts'
import type { Resolver } from '../../did/resolver.ts'
import { parseDid } from '../../did/syntax.ts'
import { type DidUrl, parseDidUrl } from '../../did/url.ts'
import { IDENTIFIERS_PATH, isBareDid, negotiate, type Representation, requestedDidUrl } from './resolution-request.ts'

// DID Resolution §12.1, the HTTP(S) binding.

/** Methods that contact only what the operator has configured. With any other, the DID may choose the host. */
const OPERATOR_ENDPOINT_METHODS = ['btcr2', 'ethr', 'ion', 'ipid', 'near']

const STATUSES: Partial<Record<ErrorCode, ContentfulStatusCode>> = {
  INVALID_DID: 400,
  INVALID_DID_URL: 400,
  INVALID_OPTIONS: 400,
  NOT_FOUND: 404,
  REPRESENTATION_NOT_SUPPORTED: 406,
  INVALID_DID_DOCUMENT: 500,
  METHOD_NOT_SUPPORTED: 501,
  FEATURE_NOT_SUPPORTED: 501,
}

interface ResolutionRouteOptions {
  resolver: Resolver
  allowLoopback?: boolean
}

/**
 * `GET /1.0/identifiers/:did`, open to everyone. Mount it at the path of the public URL.
 * Whatever the Resolver may reach, a DID from here leads only to public addresses and to its `answerLocally`.
 * `allowLoopback` is for a server that is itself on loopback, whose callers can reach this machine anyway.
 */
export function didResolutionRoutes({ resolver, allowLoopback = false }: ResolutionRouteOptions): Hono {
  return new Hono()
    .use(`${IDENTIFIERS_PATH}*`, cors({ allowMethods: ['GET'] }))
    .get(`${IDENTIFIERS_PATH}*`, async (context) => {
      context.header('vary', 'accept', { append: true })
      context.header('x-content-type-options', 'nosniff')
      const accept = context.req.header('accept')
      let representation = negotiate(accept, true)
      try {
        const didUrl = requestedDidUrl(context.req.url)
        const url = parseDidUrl(didUrl)
        representation = negotiate(accept, isBareDid(url))
        if (!representation) return refuse(context, undefined, 'REPRESENTATION_NOT_SUPPORTED')
        // Whether this server has met a peer is its own business.
        if (isShortPeerDid(url.did)) return refuse(context, representation, 'NOT_FOUND')
        return answer(
          context,
          representation,
          await dereference(didUrl, optionsFor(url, representation, { resolver, allowLoopback })),
        )
      } catch (error) {
        const { code, message } = toProblem(error)
        return refuse(context, representation, code, message)
      }
    })
}

function optionsFor(
  { did, path }: DidUrl,
  { form }: Representation,
  { resolver, allowLoopback }: Required<ResolutionRouteOptions>,
): DereferenceOptions {
  const { method } = parseDid(did)
  const isDelegated = !resolver.methodNames.includes(method)
  return {
    resolver,
    allowLocal: isDelegated || OPERATOR_ENDPOINT_METHODS.includes(method) ? undefined : allowLoopback && 'loopback',
    // A path gives its URL and never the file: a stranger's content must not be served from this origin.
    accept: form === 'redirect' || path !== undefined ? URI_LIST : undefined,
  }
}

function answer(context: Context, representation: Representation, result: DereferenceResult): Response {
  const { content, contentMetadata, dereferencingMetadata } = result
  const { error, message, contentType } = dereferencingMetadata
  if (error) return refuse(context, representation, error, message)
  const { form, mediaType } = representation
  if (contentMetadata.deactivated) return sendResult(context, representation, 410, result)
  if (form === 'redirect') return context.body(null, 303, { location: (content as string[])[0] as string })
  if (form !== 'content') return sendResult(context, representation, 200, result)
  if (contentType === URI_LIST) return refuse(context, representation, 'REPRESENTATION_NOT_SUPPORTED')
  return context.body(JSON.stringify(content), 200, { 'content-type': mediaType })
}

function refuse(
  context: Context,
  representation: Representation | undefined,
  cause: ErrorCode,
  message?: string,
): Response {
  // Which addresses are private, and how an endpoint failed, would tell a stranger about the operator's network.
  const code = cause === 'FETCH_BLOCKED' ? 'FETCH_FAILED' : cause
  const isDiscreet = code === 'FETCH_FAILED' || code === 'INTERNAL_ERROR'
  const name = code === 'ENDPOINT_NOT_CONFIGURED' ? 'METHOD_NOT_SUPPORTED' : code
  const status = STATUSES[name]
  const error = {
    type: `https://www.w3.org/ns/did#${status ? name : 'INTERNAL_ERROR'}`,
    title: ERROR_CODES[code],
    ...(message && !isDiscreet && { detail: message }),
    code,
  }
  return sendResult(context, representation, status ?? 500, {
    content: null,
    contentMetadata: {},
    dereferencingMetadata: { error },
  })
}

/** A caller who asked for the bare content gets a failure as a whole result too, as there is no content to give. */
function sendResult(
  context: Context,
  representation: Representation | undefined,
  status: ContentfulStatusCode,
  {
    content,
    contentMetadata,
    dereferencingMetadata,
  }: { content: unknown; contentMetadata: JsonObject; dereferencingMetadata: JsonObject },
): Response {
  const { form, mediaType } = representation ?? {}
  const body =
    form === 'dereferencing'
      ? { content, contentMetadata, didUrlDereferencingMetadata: dereferencingMetadata }
      : { didDocument: content, didDocumentMetadata: contentMetadata, didResolutionMetadata: dereferencingMetadata }
  const isAsked = mediaType && (form === 'dereferencing' || form === 'resolution')
  return context.body(JSON.stringify(body), status, {
    'content-type': isAsked ? mediaType : 'application/did-resolution',
  })
}
