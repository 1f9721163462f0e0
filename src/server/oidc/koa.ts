import { IncomingMessage, ServerResponse } from 'node:http'
import { Socket } from 'node:net'
import type { KoaContextWithOIDC, Provider } from 'oidc-provider'
import { basePathOf } from '../http.ts'

const PASSED_HEADERS = [
  ...['accept', 'authorization', 'content-type', 'cookie', 'origin'],
  ...['access-control-request-headers', 'access-control-request-method'],
]

/**
 * For the provider's own two pages, which only submit a form: to a client, so `form-action` is open. It adds the hash
 * of their script.
 */
const FORM_POLICY = "default-src 'none'; script-src; base-uri 'none'; frame-ancestors 'none'"

/** A request as the provider is to see it. `target` is the path and query under the public URL. */
export interface Call {
  method: string
  target: string
  headers: Headers
  body?: string
}

/** Runs the provider, which is a Koa application, behind `Request` and `Response`. */
export class ProviderRunner {
  readonly #url: URL
  readonly #handle: ReturnType<Provider['callback']>
  readonly #answers = new WeakMap<IncomingMessage, Response>()
  readonly #failures = new WeakMap<IncomingMessage, unknown>()

  constructor(provider: Provider) {
    this.#url = new URL(provider.issuer)
    // The only forwarding header that it will see is the one set below.
    provider.proxy = true
    provider.on('server_error', (context, error) => this.#failures.set(context.req, error))
    provider.use(async (context, next) => {
      context.respond = false
      context.set('content-security-policy', FORM_POLICY)
      try {
        await next()
        this.#answers.set(context.req, responseOf(context as KoaContextWithOIDC))
      } catch (error) {
        this.#failures.set(context.req, error)
      }
    })
    this.#handle = provider.callback()
  }

  /** A failure of the server, as opposed to a refusal, is thrown. */
  async answer(call: Call): Promise<Response> {
    const [request, response] = this.messagesOf(call)
    await this.#handle(request, response)
    if (this.#failures.has(request)) throw this.#failures.get(request)
    return this.#answers.get(request) as Response
  }

  /** The provider makes its URLs from the request, so the host and the scheme in it are those of the public URL. */
  messagesOf({ method, target, headers, body = '' }: Call): [IncomingMessage, ServerResponse] {
    const bytes = Buffer.from(body)
    const passed = PASSED_HEADERS.filter((name) => headers.has(name)).map((name) => [name, headers.get(name)])
    const request = Object.assign(new IncomingMessage(new Socket()), {
      method,
      url: target,
      baseUrl: basePathOf(this.#url.href),
      complete: true,
      headers: {
        ...Object.fromEntries(passed),
        host: this.#url.host,
        'x-forwarded-proto': this.#url.protocol.slice(0, -1),
        'content-length': String(bytes.length),
      },
    })
    request.push(bytes)
    request.push(null)
    return [request, new ServerResponse(request)]
  }
}

function responseOf({ status, body, res }: KoaContextWithOIDC): Response {
  const headers = new Headers()
  for (const [name, values] of Object.entries(res.getHeaders())) {
    if (name !== 'content-length') for (const value of [values].flat()) headers.append(name, String(value))
  }
  const text = typeof body === 'string' ? body : JSON.stringify(body)
  return new Response(status === 204 ? null : text, { status, headers })
}

/** Makes a page of ours the provider's answer. */
export async function answerWith(context: KoaContextWithOIDC, page: Response): Promise<void> {
  context.body = await page.text()
  context.set(Object.fromEntries(page.headers))
}
