import { useEffect, useState } from 'preact/hooks'
import { IdentityManager, isDeviceLink, receiveAppCall } from '../../src/wallet/index.ts'
import { Protect } from './entry/protect.tsx'
import { Unlock } from './entry/unlock.tsx'
import { type Way, Welcome } from './entry/welcome.tsx'
import { useLoaded } from './hooks.ts'
import { CannotGoOn } from './parts/dead-end.tsx'
import { Failure } from './parts/form.tsx'
import { Frame } from './parts/frame.tsx'
import { Waiting } from './parts/rows.tsx'
import { forgetOpeningLink, openingLink, store, walletOptions } from './site.ts'
import { Unlocked } from './unlocked.tsx'
import { siteOf } from './words.ts'

function useIdleLock(manager: IdentityManager | undefined): void {
  useEffect(() => {
    const stop = new AbortController()
    for (const event of ['pointerdown', 'keydown', 'focus']) {
      addEventListener(event, () => manager?.touch(), { signal: stop.signal, capture: true })
    }
    return () => stop.abort()
  }, [manager])
}

/** The link that waits to be dealt with. It stays in the address until then, and so outlasts a reload. */
function useLink() {
  const [link, setLink] = useState(openingLink)
  useEffect(() => {
    // A link that differs from the open page only in its fragment does not load the page again.
    const onHashChange = () => setLink((waiting) => openingLink() ?? waiting)
    addEventListener('hashchange', onHashChange)
    return () => removeEventListener('hashchange', onHashChange)
  }, [])
  function onLink(next?: string): void {
    if (openingLink()) forgetOpeningLink()
    setLink(next)
  }
  return { link, onLink }
}

export function App() {
  const [manager, setManager] = useState<IdentityManager>()
  const [chosenWay, setWay] = useState<Way>()
  const { link, onLink } = useLink()
  const asked = useLoaded(async () => ({ call: await receiveAppCall() }), [])
  const stored = useLoaded(() => IdentityManager.exists(store), [manager])
  useIdleLock(manager)

  if (asked.error) {
    return (
      <Frame title="The app's request was refused" lead="Nothing was shared with it. You can close this window.">
        <Failure error={asked.error} />
      </Frame>
    )
  }
  if (stored.error) return <CannotGoOn error={stored.error} />
  if (stored.value === undefined) return null
  // Where no app opened this window, that is known before the storage has answered.
  if (!asked.value) {
    return (
      <Frame title="An app opened your wallet" lead="Nothing is shared until you agree.">
        <Waiting>Waiting for the app's request</Waiting>
      </Frame>
    )
  }

  const { call } = asked.value
  const way = link && isDeviceLink(link) ? 'join' : chosenWay
  if (manager) return <Unlocked {...{ manager, call, link, onLink, way }} onWay={setWay} />
  const options = { ...walletOptions, onLock: () => setManager(undefined) }
  const errand = call ? `Then you can continue to ${siteOf(call.origin)}.` : link && 'Your link opens next.'
  if (stored.value) return <Unlock options={options} errand={errand} onUnlock={setManager} />
  if (!way) return <Welcome errand={errand} onChoose={setWay} />
  return (
    <Protect options={options} onDone={setManager} onBack={way === chosenWay ? () => setWay(undefined) : undefined} />
  )
}
