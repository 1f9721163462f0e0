import { afterEach, beforeEach, vi } from 'vitest'
import { hostedFilesOf, resolve } from '../../src/did/index.ts'
import { fakeWeb } from '../support/http.js'

export const errorOf = async (did, options) => (await resolve(did, options)).didResolutionMetadata.error

export const SERVICE = { id: 'home', type: 'LinkedDomains', serviceEndpoint: 'https://a.example/' }

/** Options under which the files of these records, and nothing else, are on the web. */
export function serving(...records) {
  const files = records.flatMap(hostedFilesOf).map(({ url, content }) => [url, content])
  return { fetch: fakeWeb(Object.fromEntries(files)) }
}

/** Each did:webvh version needs a second of its own. `tick` passes some, where the library would wait. */
export function useSteppedClock() {
  beforeEach(() => vi.useFakeTimers({ toFake: ['Date'], now: Date.now() - 3_600_000 }))
  afterEach(() => vi.useRealTimers())
}

export const tick = (seconds = 10) => vi.setSystemTime(Date.now() + seconds * 1000)
