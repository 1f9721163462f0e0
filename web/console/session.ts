import { answerOf, send } from '../components/http.ts'

const STORED_KEY = 'autonym-api-key'
const TIMEOUT_MILLISECONDS = 30_000

/** The key lasts as long as the tab. Where the browser forbids storage, it lasts until a reload. */
function storage(): Storage | undefined {
  try {
    return sessionStorage
  } catch {
    return undefined
  }
}

let apiKey = storage()?.getItem(STORED_KEY) ?? undefined

/** Announces `end` when the operator signs out, and `refused` when the server stops taking the key. */
export const session = new EventTarget()

export const isSignedIn = (): boolean => apiKey !== undefined

export async function signIn(key: string): Promise<void> {
  const response = /^[\x21-\x7e]+$/.test(key) ? await sendWith(key, 'GET', 'identity') : undefined
  if (!response || response.status === 401) throw new Error('this is not an API key of this server')
  // A key with a narrow scope gets 403 here, and may still use other screens.
  if (response.status !== 403) await answerOf(response)
  apiKey = key
  storage()?.setItem(STORED_KEY, key)
}

export function signOut(reason: 'end' | 'refused'): void {
  apiKey = undefined
  storage()?.removeItem(STORED_KEY)
  session.dispatchEvent(new Event(reason))
}

export async function call<T>(method: string, path: string, body?: object, headers?: object): Promise<T> {
  const response = await sendWith(apiKey ?? '', method, path, body, headers)
  if (response.status === 401 && isSignedIn()) signOut('refused')
  return answerOf(response)
}

function sendWith(key: string, method: string, path: string, body?: object, more?: object): Promise<Response> {
  const headers = { authorization: `Bearer ${key}`, ...(body && { 'content-type': 'application/json' }), ...more }
  return send(`../api/${path}`, { method, headers, body: body && JSON.stringify(body) }, TIMEOUT_MILLISECONDS)
}
