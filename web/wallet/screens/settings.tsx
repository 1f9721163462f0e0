import { useState } from 'preact/hooks'
import { createPasskey, IdentityManager } from '../../../src/wallet/index.ts'
import { Button, CopyButton } from '../../components/button.tsx'
import { Dialog } from '../../components/dialog.tsx'
import { Badge } from '../../components/notice.tsx'
import { useCurrent, useLoaded } from '../hooks.ts'
import { Form, Input, Select } from '../parts/form.tsx'
import { useNewPassphrase } from '../parts/new-passphrase.tsx'
import { Row, Rows, Section } from '../parts/rows.tsx'
import { store } from '../site.ts'
import { Backups } from './backup.tsx'
import { RemoveIdentity } from './remove.tsx'

const IDLE_TIMES = [
  [60, '1 minute'],
  [300, '5 minutes'],
  [900, '15 minutes'],
  [3600, '1 hour'],
] as const

function ChangePassphrase({ onClose }: { onClose(): void }) {
  const { manager } = useCurrent()
  const [old, setOld] = useState('')
  const passphrase = useNewPassphrase('New passphrase')
  return (
    <Dialog title="Change your passphrase" onDismiss={onClose}>
      <Form
        submit="Change"
        onSubmit={() => manager.changePassphrase(old, passphrase.read()).then(onClose)}
        onCancel={onClose}
      >
        <Input label="Current passphrase" type="current-password" value={old} onInput={setOld} />
        {passphrase.fields}
      </Form>
    </Dialog>
  )
}

function Passkey({ ids, onClose }: { ids: string[]; onClose(): void }) {
  const { manager } = useCurrent()
  const [passphrase, setPassphrase] = useState('')
  const add = async () =>
    manager.addPasskey(passphrase, await createPasskey(`Wallet on ${manager.settings.device.name}`)).then(onClose)
  const remove = () => Promise.all(ids.map((id) => manager.removePasskey(id))).then(onClose)
  return (
    <Dialog title="Passkey" onDismiss={onClose}>
      {ids.length > 0 ? (
        <Form submit="Turn off" look="danger" onSubmit={remove} onCancel={onClose}>
          <p>A passkey unlocks this wallet. If you turn it off, only your passphrase will.</p>
        </Form>
      ) : (
        <Form submit="Add a passkey" onSubmit={add} onCancel={onClose}>
          <p>Unlock with your fingerprint, your face or a security key. Your passphrase keeps working.</p>
          <Input label="Passphrase" type="current-password" value={passphrase} onInput={setPassphrase} />
        </Form>
      )}
    </Dialog>
  )
}

function IdleLock({ onClose }: { onClose(): void }) {
  const { manager } = useCurrent()
  const [idleSeconds, setIdleSeconds] = useState(manager.settings.idleSeconds)
  return (
    <Dialog title="Lock when idle" onDismiss={onClose}>
      <Form submit="Save" onSubmit={() => manager.changeSettings({ idleSeconds }).then(onClose)} onCancel={onClose}>
        <Select<number> label="Lock after" value={idleSeconds} options={IDLE_TIMES} onChange={setIdleSeconds} />
      </Form>
    </Dialog>
  )
}

export function Settings({ onRemoved }: { onRemoved(): void }) {
  const { manager, identity } = useCurrent()
  const [open, setOpen] = useState<'passphrase' | 'passkey' | 'idle' | 'remove'>()
  const { value: passkeys = [] } = useLoaded(() => IdentityManager.passkeys(store), [open])
  const close = () => setOpen(undefined)
  const idleTime = IDLE_TIMES.find(([seconds]) => seconds === manager.settings.idleSeconds)?.[1]
  return (
    <Section isMain title="Settings">
      <Backups />
      <Section title="This device">
        <Rows label="This device">
          <Row
            icon="lock"
            title="Passphrase"
            detail="Change what unlocks this device"
            onClick={() => setOpen('passphrase')}
          />
          <Row
            icon="shield"
            title="Passkey"
            detail="Unlock with your fingerprint or face"
            onClick={() => setOpen('passkey')}
          >
            {passkeys.length > 0 && <Badge tone="good">On</Badge>}
          </Row>
          <Row icon="clock" title="Lock when idle" detail={`After ${idleTime}`} onClick={() => setOpen('idle')} />
        </Rows>
      </Section>
      <Section title="This identity">
        <div class="panel stack snug">
          <p class="muted small">
            Your identifier (a DID) is public. With it, anyone can check your signatures and read your public profile.
          </p>
          <p class="quote">
            <code>{identity.did}</code>
          </p>
          <div class="actions">
            <CopyButton text={identity.did} label="Copy identifier" />
            <Button onClick={() => setOpen('remove')}>Remove from this device…</Button>
          </div>
        </div>
      </Section>
      {open === 'passphrase' && <ChangePassphrase onClose={close} />}
      {open === 'passkey' && <Passkey ids={passkeys} onClose={close} />}
      {open === 'idle' && <IdleLock onClose={close} />}
      {open === 'remove' && <RemoveIdentity onRemoved={onRemoved} onClose={close} />}
    </Section>
  )
}
