import type { ComponentChildren } from 'preact'
import { useState } from 'preact/hooks'
import { hasCode } from '../../src/core/errors.ts'
import { Button } from '../components/button.tsx'
import { Icon } from '../components/icon.tsx'
import { Notice } from '../components/notice.tsx'
import { Wordmark } from '../components/page.tsx'
import { useHash } from '../components/use-hash.ts'
import { useCurrent, useData } from './hooks.ts'
import type { Identities } from './parts/identity-choice.tsx'
import { Avatar } from './parts/rows.tsx'
import { Activity } from './screens/activity.tsx'
import { BackupReminder } from './screens/backup.tsx'
import { Credentials } from './screens/credentials.tsx'
import { Devices } from './screens/devices.tsx'
import { IdentitiesDialog } from './screens/identities.tsx'
import { Profile } from './screens/profile.tsx'
import { Settings } from './screens/settings.tsx'
import { sentenceOf } from './words.ts'

const TABS = [
  { hash: '#/', label: 'Wallet', icon: 'wallet' },
  { hash: '#/profile', label: 'Profile', icon: 'person' },
  { hash: '#/activity', label: 'Activity', icon: 'clock' },
  { hash: '#/devices', label: 'Devices', icon: 'computer' },
  { hash: '#/settings', label: 'Settings', icon: 'settings' },
] as const

function SyncNotice({ error }: { error: unknown }) {
  const { hasUnsyncedEdits } = useCurrent().status
  if (error === undefined) return null
  if (!hasCode(error, 'FETCH_FAILED')) {
    return (
      <Notice tone="warning" title="Not in sync.">
        {sentenceOf(error)} Your changes are saved on this device.
      </Notice>
    )
  }
  return (
    <Notice tone="neutral" title="Offline.">
      {hasUnsyncedEdits
        ? 'Your changes are saved here, and will reach your other devices later.'
        : 'Everything on this device is still here.'}
    </Notice>
  )
}

interface ShellProps {
  identities: Identities
  syncError: unknown
  onLink(link: string): void
  children: ComponentChildren
}

export function Shell({ identities, syncError, onLink, children }: ShellProps) {
  const { manager } = useCurrent()
  const current = useHash()
  const tab = (TABS.find(({ hash }) => hash === current) ?? TABS[0]).label
  const [isChoosing, setChoosing] = useState(false)
  const { name, image } = useData((identity) => identity.profile.get()).value?.fields ?? {}
  return (
    <div class="shell">
      <header class="masthead">
        <Wordmark />
        <button type="button" class="whoami" aria-haspopup="dialog" onClick={() => setChoosing(true)}>
          <Avatar name={name?.value} image={image?.value} />
          <bdi>{name?.value ?? 'Identity'}</bdi>
        </button>
        <Button icon="lock" onClick={() => manager.lock()}>
          Lock
        </Button>
      </header>
      <nav class="tabs" aria-label="Sections">
        {TABS.map(({ hash, label, icon }) => (
          <a key={hash} href={hash} aria-current={label === tab ? 'page' : undefined}>
            <Icon name={icon} />
            {label}
          </a>
        ))}
      </nav>
      <main class="stack loose">
        <SyncNotice error={syncError} />
        {tab === 'Wallet' && <BackupReminder />}
        {tab === 'Wallet' && <Credentials onLink={onLink} />}
        {tab === 'Profile' && <Profile />}
        {tab === 'Activity' && <Activity />}
        {tab === 'Devices' && <Devices />}
        {tab === 'Settings' && <Settings onRemoved={identities.onShow} />}
        {isChoosing && <IdentitiesDialog identities={identities} onClose={() => setChoosing(false)} />}
        {children}
      </main>
    </div>
  )
}
