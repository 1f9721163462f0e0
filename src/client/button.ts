import { hasCode } from '../core/errors.ts'
import type { AuthenticateOptions, Authentication, Client } from './client.ts'

export interface SignInButtonOptions extends AuthenticateOptions {
  onSignIn?(authentication: Authentication): unknown
  /** Not called where the user only closes the wallet or declines. Default: the browser's own report of an error. */
  onError?(error: unknown): void
  /** Default: "Sign in with Autonym". */
  label?: string
}

const SVG = 'http://www.w3.org/2000/svg'

/** Set as properties, which a Content-Security-Policy allows where it forbids a style sheet. */
const STYLE: Partial<CSSStyleDeclaration> = {
  display: 'inline-flex',
  alignItems: 'center',
  justifyContent: 'center',
  gap: '8px',
  minHeight: '44px',
  padding: '0 20px 0 14px',
  border: '1px solid #ffffff40',
  borderRadius: '10px',
  background: '#1b4172',
  color: '#ffffff',
  font: '600 15px/1.2 -apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, Inter, system-ui, sans-serif',
  cursor: 'pointer',
}

function shape(name: string, attributes: Record<string, string>, ...children: Element[]): Element {
  const element = document.createElementNS(SVG, name)
  for (const [attribute, value] of Object.entries(attributes)) element.setAttribute(attribute, value)
  element.append(...children)
  return element
}

function logo(): Element {
  const stroke = { fill: 'none', stroke: '#fff', 'stroke-width': '3', 'stroke-linecap': 'round' }
  return shape(
    'svg',
    { viewBox: '0 0 32 32', width: '28', height: '28', 'aria-hidden': 'true' },
    shape('path', { d: 'M7.5 24 14.3 8.6a1.86 1.86 0 0 1 3.4 0L24.5 24', ...stroke }),
    shape('circle', { cx: '16', cy: '21', r: '2.7', fill: '#e9bd62' }),
  )
}

/**
 * The standard button, as an element to put in the page.
 *
 * @example
 * header.append(createSignInButton(client, { challenge: fetchChallenge, onSignIn: ({ login }) => send(login) }))
 */
export function createSignInButton(client: Client, options: SignInButtonOptions = {}): HTMLButtonElement {
  const { label = 'Sign in with Autonym', onSignIn, onError = reportError, ...request } = options
  const button = document.createElement('button')
  button.type = 'button'
  Object.assign(button.style, STYLE)
  button.append(logo(), label)
  button.addEventListener('click', async () => {
    if (button.hasAttribute('aria-busy')) return
    button.setAttribute('aria-busy', 'true')
    try {
      const authentication = await client.authenticate(request)
      await onSignIn?.(authentication)
    } catch (error) {
      if (!hasCode(error, 'CANCELLED')) onError(error)
    } finally {
      button.removeAttribute('aria-busy')
    }
  })
  return button
}
