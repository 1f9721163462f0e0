import { createContext } from 'preact'
import { useContext, useEffect, useState } from 'preact/hooks'
import type { IdentityManager, IdentityStatus, ManagedIdentity } from '../../src/wallet/index.ts'

export interface Loaded<T> {
  value?: T
  error?: unknown
}

/** Runs `load` again when `inputs` change, and keeps the last value meanwhile. `signal` tells it to stop waiting. */
export function useLoaded<T>(load: (signal: AbortSignal) => Promise<T>, inputs: readonly unknown[]): Loaded<T> {
  const [loaded, setLoaded] = useState<Loaded<T>>({})
  useEffect(() => {
    const stop = new AbortController()
    load(stop.signal).then(
      (value) => stop.signal.aborted || setLoaded({ value }),
      (error: unknown) => stop.signal.aborted || setLoaded({ error }),
    )
    return () => stop.abort()
  }, inputs)
  return loaded
}

/** The identity on the screen. */
export interface Current {
  manager: IdentityManager
  identity: ManagedIdentity
  status: IdentityStatus
  /** Changes whenever the identity's data may have. */
  revision: number
  /** Shows an edit, and sends it to the other devices. Resolves to whether that worked. */
  changed(): Promise<boolean>
}

export const CurrentContext = createContext<Current | undefined>(undefined)

export const useCurrent = (): Current => useContext(CurrentContext) as Current

/** Reads from the current identity, and again after every edit or sync. */
export function useData<T>(read: (identity: ManagedIdentity) => Promise<T>): Loaded<T> {
  const { identity, revision } = useCurrent()
  return useLoaded(() => read(identity), [identity, revision])
}

const SYNC_MILLISECONDS = 15_000

/** Syncs now and then while the page is visible, and whenever the user or the network comes back. */
export function useSync(identity: ManagedIdentity): Pick<Current, 'revision' | 'changed'> & { syncError?: unknown } {
  const [revision, setRevision] = useState(0)
  const [syncError, setSyncError] = useState<unknown>()
  const refresh = () => setRevision((count) => count + 1)
  async function sync(): Promise<boolean> {
    const error = await identity.sync().catch((thrown: unknown) => thrown)
    setSyncError(error)
    refresh()
    return error === undefined
  }
  useEffect(() => {
    const stop = new AbortController()
    const syncIfVisible = () => document.hidden || sync()
    for (const event of ['online', 'focus']) addEventListener(event, syncIfVisible, { signal: stop.signal })
    const timer = setInterval(syncIfVisible, SYNC_MILLISECONDS)
    sync()
    return () => {
      stop.abort()
      clearInterval(timer)
    }
  }, [identity])
  function changed(): Promise<boolean> {
    refresh()
    return sync()
  }
  return { revision, changed, syncError }
}
