import { useEffect } from 'preact/hooks'

const INTERVAL_MILLISECONDS = 800
const TOLERATED_FAILURES = 3

/**
 * Calls `read` now and then at intervals, for as long as it stays the same function. Undefined pauses.
 * A few failures in a row are borne, as a phone drops requests while another app is in front.
 */
export function usePolling<T>(
  read: (() => Promise<T>) | undefined,
  onValue: (value: T) => void,
  onError: (error: unknown) => void,
): void {
  useEffect(() => {
    if (!read) return
    let isStopped = false
    let timer: ReturnType<typeof setTimeout>
    const poll = async (failures: number): Promise<void> => {
      const [result] = await Promise.allSettled([read()])
      if (isStopped) return
      if (result.status === 'fulfilled') onValue(result.value)
      else if (failures === TOLERATED_FAILURES) return onError(result.reason)
      timer = setTimeout(poll, INTERVAL_MILLISECONDS, result.status === 'fulfilled' ? 0 : failures + 1)
    }
    poll(0)
    return () => {
      isStopped = true
      clearTimeout(timer)
    }
  }, [read])
}
