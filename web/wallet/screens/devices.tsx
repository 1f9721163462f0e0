import { useState } from 'preact/hooks'
import type { Device } from '../../../src/wallet/index.ts'
import { Button } from '../../components/button.tsx'
import { Dialog } from '../../components/dialog.tsx'
import { Badge, Notice } from '../../components/notice.tsx'
import { useCurrent, useData } from '../hooks.ts'
import { useDeviceChange } from '../parts/device-change.tsx'
import { Form, Input } from '../parts/form.tsx'
import { Row, Rows, Section } from '../parts/rows.tsx'
import { Unreadable } from '../parts/unreadable.tsx'
import { dayOf, momentOf } from '../words.ts'
import { LinkDevice } from './link-device.tsx'

function Revoke({ device, onClose }: { device: Device; onClose(): void }) {
  const { identity } = useCurrent()
  const change = useDeviceChange('This is what keeps a thief from revoking your devices.')
  const revoke = () => change.make((secret) => identity.devices.revoke(device.id, secret)).then(onClose)
  return (
    <Dialog title={`Revoke ${device.name}?`} onDismiss={onClose}>
      <Form submit="Revoke device" look="danger" onSubmit={revoke} onCancel={onClose}>
        <p>Its signatures are then refused, its apps are signed out, and it can read nothing new.</p>
        <Notice tone="warning">
          What is on it stays there, behind its passphrase. If someone may know that, ask your issuers for new
          credentials.
        </Notice>
        {change.fields}
      </Form>
    </Dialog>
  )
}

function Manage({ device, onClose }: { device: Device; onClose(): void }) {
  const { identity, changed } = useCurrent()
  const [name, setName] = useState(device.name)
  const [isRevoking, setRevoking] = useState(false)
  async function rename(): Promise<void> {
    await identity.devices.rename(device.id, name)
    changed()
    onClose()
  }
  if (isRevoking) return <Revoke device={device} onClose={onClose} />
  return (
    <Dialog title={device.name} onDismiss={onClose}>
      <Form
        submit="Rename"
        onSubmit={rename}
        cancel="Revoke…"
        onCancel={device.isCurrent ? undefined : () => setRevoking(true)}
      >
        <Input label="Name of the device" value={name} onInput={setName} />
      </Form>
    </Dialog>
  )
}

function detailOf({ revokedAt, removedAt, addedAt }: Device): string | undefined {
  if (revokedAt) return `Revoked on ${dayOf(revokedAt)}`
  if (removedAt) return `The identity was removed from it on ${dayOf(removedAt)}`
  return addedAt && `Since ${dayOf(addedAt)}`
}

export function Devices() {
  const { identity, status } = useCurrent()
  const { value: devices, error } = useData((current) => current.devices.list())
  const [open, setOpen] = useState<Device | 'link'>()
  const close = () => setOpen(undefined)
  const link = identity.server && (
    <Button look="primary" icon="plus" onClick={() => setOpen('link')}>
      Link a device
    </Button>
  )
  const lead = identity.server
    ? 'Each device has a key of its own. If you lose one, revoke it from another.'
    : 'This identity has no server, so it cannot be linked to another device. Use a backup file to move it.'
  return (
    <Section isMain title="Devices" lead={lead} action={link}>
      <Unreadable what="devices" error={error} />
      <Rows label="Devices">
        {devices?.map((device) => (
          <Row
            key={device.id}
            icon={device.type}
            title={device.name}
            detail={detailOf(device)}
            onClick={device.revokedAt ? undefined : () => setOpen(device)}
          >
            {device.isCurrent && <Badge tone="good">This device</Badge>}
            {device.revokedAt && <Badge tone="bad">Revoked</Badge>}
          </Row>
        ))}
      </Rows>
      {status.syncedAt && (
        <p class="muted small">Last synced {momentOf(status.syncedAt)}. The server cannot read what it passes on.</p>
      )}
      {open === 'link' ? <LinkDevice onClose={close} /> : open && <Manage device={open} onClose={close} />}
    </Section>
  )
}
