import type { ComponentChildren } from 'preact'
import { useState } from 'preact/hooks'
import { type AppCall, type IdentityManager, isDeviceLink, type ManagedIdentity } from '../../src/wallet/index.ts'
import { Create } from './entry/create.tsx'
import { Join } from './entry/join.tsx'
import { Recover } from './entry/recover.tsx'
import { type Way, Ways } from './entry/welcome.tsx'
import { AppCallScreen } from './flows/app-call.tsx'
import { Incoming } from './flows/incoming.tsx'
import { CurrentContext, useLoaded, useSync } from './hooks.ts'
import { CannotGoOn } from './parts/dead-end.tsx'
import { Frame } from './parts/frame.tsx'
import type { Identities } from './parts/identity-choice.tsx'
import { Revoked } from './screens/remove.tsx'
import { Shell } from './shell.tsx'

/** The id of the identity that was last shown. It is no secret. */
const LAST_SHOWN = 'autonym-identity'

interface UnlockedProps {
  manager: IdentityManager
  call?: AppCall
  link?: string
  onLink(link?: string): void
  way?: Way
  onWay(way?: Way): void
}

async function namedIdentities(manager: IdentityManager) {
  const named = async (identity: ManagedIdentity) => ({
    identity,
    name: (await identity.profile.get()).fields.name?.value ?? 'Unnamed',
  })
  return Promise.all((await manager.identities()).map(named))
}

export function Unlocked({ manager, call, link, onLink, way, onWay }: UnlockedProps) {
  const [shownId, setShownId] = useState(() => localStorage.getItem(LAST_SHOWN))
  const [round, setRound] = useState(0)
  const { value, error } = useLoaded(async () => ({ round, all: await namedIdentities(manager) }), [round])
  const deviceLink = link && isDeviceLink(link) ? link : undefined
  function show(id?: string): void {
    if (id) localStorage.setItem(LAST_SHOWN, id)
    if (id) setShownId(id)
    if (deviceLink) onLink(undefined)
    onWay(undefined)
    setRound(round + 1)
  }

  if (error) return <CannotGoOn error={error} />
  if (value?.round !== round) return null
  const adding = { manager, onDone: ({ id }: ManagedIdentity) => show(id), onBack: () => show() }
  if (way === 'create') return <Create {...adding} />
  if (way === 'recover') return <Recover {...adding} />
  if (way === 'join') return <Join {...adding} link={deviceLink} />

  const shown = value.all.find(({ identity }) => identity.id === shownId) ?? value.all[0]
  if (!shown) {
    return (
      <Frame title="Add your identity" lead="This device is protected, and has no identity on it yet.">
        <Ways onChoose={onWay} />
      </Frame>
    )
  }
  const identities = {
    choices: value.all.map(({ identity, name }) => [identity.id, name] as const),
    onShow: show,
    onWay,
  }
  return (
    <WithIdentity key={shown.identity.id} manager={manager} identity={shown.identity} identities={identities}>
      {(syncError) =>
        call ? (
          <AppCallScreen call={call} identities={identities} />
        ) : (
          <Shell identities={identities} syncError={syncError} onLink={onLink}>
            {link && <Incoming key={link} link={link} identities={identities} onClose={() => onLink(undefined)} />}
          </Shell>
        )
      }
    </WithIdentity>
  )
}

interface WithIdentityProps {
  manager: IdentityManager
  identity: ManagedIdentity
  identities: Identities
  children(syncError: unknown): ComponentChildren
}

function WithIdentity({ manager, identity, identities, children }: WithIdentityProps) {
  const { syncError, ...sync } = useSync(identity)
  const { value: status, error } = useLoaded(() => identity.status(), [identity, sync.revision])
  if (error) return <CannotGoOn error={error} />
  if (!status) return null
  return (
    <CurrentContext.Provider value={{ manager, identity, status, ...sync }}>
      {status.isRevoked ? <Revoked identities={identities} /> : children(syncError)}
    </CurrentContext.Provider>
  )
}
