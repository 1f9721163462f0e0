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
  const response = /^[\x21-\x7e]+$/.test(key) ? await send(key, 'GET', 'identity') : undefined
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
  const response = await send(apiKey ?? '', method, path, body, headers)
  if (response.status === 401 && isSignedIn()) signOut('refused')
  return answerOf(response)
}

function send(key: string, method: string, path: string, body?: object, headers?: object): Promise<Response> {
  return fetch(`../api/${path}`, {
    method,
    headers: { authorization: `Bearer ${key}`, ...(body && { 'content-type': 'application/json' }), ...headers },
    body: body && JSON.stringify(body),
    signal: AbortSignal.timeout(TIMEOUT_MILLISECONDS),
  }).catch((cause: unknown) => {
    throw new Error('the server could not be reached', { cause })
  })
}

async function answerOf<T>(response: Response): Promise<T> {
  if (response.ok) return response.status === 204 ? (undefined as T) : response.json()
  const { error } = await response.json().catch(() => ({}))
  throw new Error(error?.message ?? `the server answered ${response.status}`)
}
