import { useState } from 'preact/hooks'
import { Button, CopyButton } from '../../components/button.tsx'
import { Dialog } from '../../components/dialog.tsx'
import { Icon } from '../../components/icon.tsx'
import { Badge, Notice } from '../../components/notice.tsx'
import { useCurrent, useLoaded } from '../hooks.ts'
import { Form, Select } from '../parts/form.tsx'
import { Message, Row, Rows, Section } from '../parts/rows.tsx'
import { SecretInput, secretOf, useSecret } from '../parts/secret.tsx'
import { saveFile } from '../site.ts'

type Kind = 'phrase' | 'shares' | 'file'
type Closing = { onClose(): void }

const numbers = (from: number, to: number) =>
  Array.from({ length: to - from + 1 }, (_, index) => [from + index, `${from + index}`] as const)

/** The phrase is erased only once the user has shown a copy that works. */
function Confirm({ hint, onBack, onClose }: Closing & { hint: string; onBack(): void }) {
  const { identity, changed } = useCurrent()
  const [text, setText] = useState('')
  const [isDone, setDone] = useState(false)
  async function confirm(): Promise<void> {
    await identity.backup.confirm(secretOf(text))
    setDone(true)
    changed()
  }
  if (isDone) {
    return (
      <Form submit="Done" onSubmit={onClose}>
        <Message icon="check" tone="good" title="Your identity is backed up">
          The phrase is now erased from this device. You will need your copy to link a device, to revoke one, or to
          recover.
        </Message>
      </Form>
    )
  }
  return (
    <Form submit="Confirm backup" onSubmit={confirm} cancel="Back" onCancel={onBack}>
      <p>
        Check that your copy works. The phrase is then erased from this device, so that a thief cannot find it here.
      </p>
      <SecretInput value={text} onInput={setText} hint={hint} />
    </Form>
  )
}

function Phrase({ onClose }: Closing) {
  const { identity } = useCurrent()
  const { value: phrase } = useLoaded(() => identity.backup.phrase(), [])
  const [isWritten, setWritten] = useState(false)
  if (isWritten)
    return (
      <Confirm
        hint="Type the twelve words from your paper, in order."
        onBack={() => setWritten(false)}
        onClose={onClose}
      />
    )
  return (
    <Form submit="I have written them down" onSubmit={() => setWritten(true)}>
      <p>Write these words on paper, in order, and keep it somewhere safe.</p>
      <ol class="phrase" aria-label="Recovery phrase" translate={false}>
        {phrase?.split(' ').map((word, index) => (
          <li key={index}>{word}</li>
        ))}
      </ol>
      <Notice tone="warning">Whoever has these words can become you. Never give them to anyone who asks.</Notice>
    </Form>
  )
}

function Shares({ onClose }: Closing) {
  const { identity, status } = useCurrent()
  const [{ count, threshold }, setPlan] = useState({ count: 3, threshold: 2 })
  const [shares, setShares] = useState<string[]>()
  const [isStored, setStored] = useState(false)
  const { secret, field } = useSecret('The shares are made from it.')
  if (isStored)
    return <Confirm hint={`Paste any ${threshold} of your shares.`} onBack={() => setStored(false)} onClose={onClose} />
  if (!shares) {
    return (
      <Form
        submit="Make shares"
        onSubmit={async () => setShares(await identity.backup.shares({ count, threshold }, secret))}
      >
        <p>
          Give each share to a different person or place. Any {threshold} of the {count} bring your identity back. Fewer
          are of no use to anyone.
        </p>
        <div class="halves">
          <Select
            label="Shares"
            value={count}
            options={numbers(2, 9)}
            onChange={(chosen) => setPlan({ count: chosen, threshold: Math.min(threshold, chosen) })}
          />
          <Select
            label="Needed"
            value={threshold}
            options={numbers(2, count)}
            onChange={(chosen) => setPlan({ count, threshold: chosen })}
          />
        </div>
        {field}
      </Form>
    )
  }
  return (
    <Form submit="I have stored them" onSubmit={status.isBackedUp ? onClose : () => setStored(true)}>
      <p>Keep them apart. They are shown only now.</p>
      {shares.map((share, index) => (
        <div key={share} class="stack snug">
          <p class="quote">
            <strong>
              Share {index + 1} of {count}
            </strong>
            <code>{share}</code>
          </p>
          <div class="halves">
            <CopyButton text={share} label="Copy" />
            <Button icon="download" onClick={() => saveFile(`autonym-share-${index + 1}.txt`, `${share}\n`)}>
              Save
            </Button>
          </div>
        </div>
      ))}
    </Form>
  )
}

function File({ onClose }: Closing) {
  const { identity, status } = useCurrent()
  async function download(): Promise<void> {
    saveFile(`autonym-backup-${new Date().toISOString().slice(0, 10)}.json`, await identity.backup.file())
    onClose()
  }
  return (
    <Form submit="Save the file" onSubmit={download}>
      <p>
        It holds your credentials, profile and history as they are today. Only your recovery phrase or its shares can
        open it.
      </p>
      {!status.isBackedUp && (
        <Notice tone="warning">You have not backed up the phrase yet. Without it, the file is of no use.</Notice>
      )}
    </Form>
  )
}

const TITLES: Record<Kind, string> = { phrase: 'Recovery phrase', shares: 'Recovery shares', file: 'Backup file' }

function BackupDialog({ kind, onClose }: Closing & { kind: Kind }) {
  const Content = { phrase: Phrase, shares: Shares, file: File }[kind]
  return (
    <Dialog title={TITLES[kind]} onDismiss={onClose}>
      <Content onClose={onClose} />
    </Dialog>
  )
}

export function BackupReminder() {
  const { isBackedUp } = useCurrent().status
  const [isOpen, setOpen] = useState(false)
  return (
    <>
      {!isBackedUp && (
        <div class="reminder warning">
          <Icon name="key" />
          <p>
            <strong>Back up your identity</strong>
            <small>Its recovery phrase is only on this device.</small>
          </p>
          <Button onClick={() => setOpen(true)}>Back up</Button>
        </div>
      )}
      {isOpen && <BackupDialog kind="phrase" onClose={() => setOpen(false)} />}
    </>
  )
}

export function Backups() {
  const { isBackedUp } = useCurrent().status
  const [kind, setKind] = useState<Kind>()
  return (
    <Section title="Backup">
      <Rows label="Backup">
        <Row
          icon="key"
          title={TITLES.phrase}
          detail={isBackedUp ? 'Kept by you, and not on this device' : 'Twelve words that bring your identity back'}
          onClick={isBackedUp ? undefined : () => setKind('phrase')}
        >
          <Badge tone={isBackedUp ? 'good' : 'warning'}>{isBackedUp ? 'Done' : 'To do'}</Badge>
        </Row>
        <Row
          icon="pieces"
          title={TITLES.shares}
          detail="Split the phrase among people you trust"
          onClick={() => setKind('shares')}
        />
        <Row
          icon="download"
          title={TITLES.file}
          detail="An encrypted copy of your credentials"
          onClick={() => setKind('file')}
        />
      </Rows>
      {kind && <BackupDialog kind={kind} onClose={() => setKind(undefined)} />}
    </Section>
  )
}
