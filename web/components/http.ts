import type { Problem } from '../../src/core/errors.ts'

const TIMEOUT_MILLISECONDS = 15_000

/** A request to the server of this page. */
export function send(url: string, request: RequestInit = {}, timeout = TIMEOUT_MILLISECONDS): Promise<Response> {
  return fetch(url, { ...request, signal: AbortSignal.timeout(timeout) }).catch((cause: unknown) => {
    throw new Error('the server could not be reached', { cause })
  })
}

/** The JSON of an answer. For a refusal it throws the server's own words. */
export async function answerOf<T>(response: Response): Promise<T> {
  if (response.ok) return response.status === 204 ? (undefined as T) : response.json()
  const { error }: { error?: Problem } = await response.json().catch(() => ({}))
  throw new Error(error?.message ?? `the server answered ${response.status}`)
}
