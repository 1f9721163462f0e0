import { useState } from 'preact/hooks'
import {
  type CredentialStatus,
  type HeldCredential,
  nameOfCredential,
  subjectClaimsOf,
} from '../../../src/wallet/index.ts'
import { Button } from '../../components/button.tsx'
import { type ClaimRow, Claims } from '../../components/claims.tsx'
import { CredentialCard } from '../../components/credential-card.tsx'
import { Dialog } from '../../components/dialog.tsx'
import { Badge, Notice, type Tone } from '../../components/notice.tsx'
import { useCurrent, useData, useLoaded } from '../hooks.ts'
import { Form } from '../parts/form.tsx'
import { LinkInput } from '../parts/link-input.tsx'
import { Message, Section } from '../parts/rows.tsx'
import { Unreadable } from '../parts/unreadable.tsx'
import { dayOf, inReadingOrder, labelOf, rowOf } from '../words.ts'
import { Pending } from './pending.tsx'

const STATUSES: Record<CredentialStatus, [Tone, string, string]> = {
  valid: ['good', 'Valid', 'It is in date, and its issuer has not withdrawn it.'],
  revoked: ['bad', 'Revoked', 'Its issuer has withdrawn it for good.'],
  suspended: ['warning', 'Suspended', 'Its issuer has put it on hold.'],
  expired: ['warning', 'Expired', 'Ask its issuer for a new one.'],
  'not-yet-valid': ['warning', 'Not valid yet', 'Its first day has not come.'],
  invalid: ['bad', 'Not valid', 'Its signature no longer holds.'],
  unknown: ['neutral', 'Not checked', 'The wallet could not confirm it with its issuer just now.'],
}

const rowsOf = ({ format, claims }: HeldCredential): ClaimRow[] =>
  inReadingOrder(subjectClaimsOf(format, claims).map(({ name, value }) => rowOf(labelOf(name), value)))

/** Two short claims for the face of a card. Bystanders can read that, so it leaves out what identifies most. */
function summaryOf(held: HeldCredential): ClaimRow[] {
  const fits = ({ label, value = '', picture }: ClaimRow) =>
    !picture && value.length <= 40 && !/birth|address|number/i.test(label)
  return rowsOf(held).filter(fits).slice(0, 2)
}

function HeldCard({ held, status = 'unknown' }: { held: HeldCredential; status?: CredentialStatus }) {
  const display = { ...held.display, name: nameOfCredential(held) }
  return (
    <CredentialCard
      display={display}
      issuerName={held.issuerDisplay?.name ?? 'Unnamed issuer'}
      format={held.format}
      claims={summaryOf(held)}
      isVoid={status !== 'valid' && status !== 'unknown'}
    />
  )
}

function Details({ held, status, onClose }: { held: HeldCredential; status?: CredentialStatus; onClose(): void }) {
  const { identity, changed } = useCurrent()
  const [isDeleting, setDeleting] = useState(false)
  const [tone, word, meaning] = STATUSES[status ?? 'unknown']
  async function remove(): Promise<void> {
    await (await identity.wallet()).deleteCredential(held.id)
    changed()
  }
  if (isDeleting) {
    return (
      <Dialog title="Delete this credential?" onDismiss={onClose}>
        <Form submit="Delete" look="danger" onSubmit={remove} onCancel={() => setDeleting(false)}>
          <p>It goes from all your devices. Only its issuer can give you a new one.</p>
        </Form>
      </Dialog>
    )
  }
  return (
    <Dialog title={nameOfCredential(held)} onDismiss={onClose}>
      <Notice tone={tone} title={`${word}.`}>
        {meaning}
      </Notice>
      <Claims rows={rowsOf(held)} />
      <p class="muted small">
        Received on {dayOf(held.receivedAt)}
        {held.expiresAt && `, valid until ${dayOf(held.expiresAt)}`}. Signed by <code>{held.issuer}</code>
      </p>
      <Button onClick={() => setDeleting(true)}>Delete…</Button>
    </Dialog>
  )
}

function Card({ held }: { held: HeldCredential }) {
  const { identity } = useCurrent()
  const [isOpen, setOpen] = useState(false)
  const { value: status } = useLoaded(() => identity.credentials.status(held), [held.id, isOpen])
  return (
    <li>
      <HeldCard held={held} status={status} />
      <div class="spread">
        <Badge tone={status ? STATUSES[status][0] : 'neutral'}>{status ? STATUSES[status][1] : 'Checking'}</Badge>
        <button
          type="button"
          class="quiet"
          aria-label={`Details of ${nameOfCredential(held)}`}
          onClick={() => setOpen(true)}
        >
          Details
        </button>
      </div>
      {isOpen && <Details held={held} status={status} onClose={() => setOpen(false)} />}
    </li>
  )
}

export function Credentials({ onLink }: { onLink(link: string): void }) {
  const [isScanning, setScanning] = useState(false)
  const { value, error } = useData(async (identity) => {
    const wallet = await identity.wallet()
    return { held: await wallet.credentials(), pending: await wallet.issuances.pending() }
  })
  const { held, pending = [] } = value ?? {}
  function open(link: string): void {
    setScanning(false)
    onLink(link)
  }
  const scan = (
    <Button look="primary" icon="scan" onClick={() => setScanning(true)}>
      Scan or paste
    </Button>
  )
  return (
    <Section isMain title="Credentials" action={scan}>
      <Unreadable what="credentials" error={error} />
      <Pending all={pending} />
      {held?.length === 0 && (
        <Message icon="wallet" title="Nothing here yet">
          When a school, an employer or an office offers you a credential, scan its code to keep it here.
        </Message>
      )}
      <ul class="cards">
        {held?.map((one) => (
          <Card key={one.id} held={one} />
        ))}
      </ul>
      {isScanning && (
        <Dialog title="Receive or share" onDismiss={() => setScanning(false)}>
          <p class="muted">Scan the code of an offer or a request. Nothing is shared until you agree.</p>
          <LinkInput onLink={open} />
        </Dialog>
      )}
    </Section>
  )
}
