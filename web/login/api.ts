import type { Links, LogoutScreen, Progress } from '../../src/server/oidc/screens.ts'
import { answerOf, send } from '../components/http.ts'

const call = async <T>(method: string, step: string): Promise<T> => answerOf(await send(`./${step}`, { method }))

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
