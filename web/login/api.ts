import type { Problem } from '../../src/core/errors.ts'
import type { Links, LogoutScreen, Progress } from '../../src/server/oidc/screens.ts'

const TIMEOUT_MILLISECONDS = 15_000

function send(url: string, request: RequestInit): Promise<Response> {
  return fetch(url, { ...request, signal: AbortSignal.timeout(TIMEOUT_MILLISECONDS) }).catch((cause: unknown) => {
    throw new Error('the server could not be reached', { cause })
  })
}

async function call<T>(method: string, step: string): Promise<T> {
  const response = await send(`./${step}`, { method })
  if (response.ok) return response.json()
  const { error }: { error?: Problem } = await response.json().catch(() => ({}))
  throw new Error(error?.message ?? `the server answered ${response.status}`)
}

export const api = {
  links: () => call<Links>('POST', 'links'),
  progress: () => call<Progress>('GET', 'progress'),
  cancel: () => call<{ next: string }>('POST', 'cancel'),

  /** Not as a form, whose redirect to the site the Content-Security-Policy would stop. */
  async signOut({ action, xsrf }: LogoutScreen): Promise<void> {
    const body = new URLSearchParams({ xsrf, logout: 'yes' })
    const { type } = await send(action, { method: 'POST', body, redirect: 'manual' })
    if (type !== 'opaqueredirect') throw new Error('this page is out of date; load it again')
  },
}
