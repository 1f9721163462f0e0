import { useEffect, useState } from 'preact/hooks'

/** The fragment of the address, which names the screen. */
export function useHash(): string {
  const [, setHash] = useState(location.hash)
  useEffect(() => {
    const follow = () => setHash(location.hash)
    // It may have changed between the first drawing and now.
    follow()
    addEventListener('hashchange', follow)
    return () => removeEventListener('hashchange', follow)
  }, [])
  return location.hash
}
