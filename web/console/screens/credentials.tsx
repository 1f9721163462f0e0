import { useEffect, useState } from 'preact/hooks'
import type { OfferInfo, OfferStatus } from '../../../src/issuer/index.ts'
import { Button } from '../../components/button.tsx'
import { Claims } from '../../components/claims.tsx'
import { Dialog } from '../../components/dialog.tsx'
import { describeFormat } from '../../components/formats.ts'
import { Badge, Notice, type Tone } from '../../components/notice.tsx'
import { api } from '../api.ts'
import { Form } from '../parts/form.tsx'
import { Input, Select } from '../parts/inputs.tsx'
import { type Column, Empty, Heading, Table, Time, timeText } from '../parts/layout.tsx'
import { Paged, usePaging } from '../parts/loading.tsx'
import { sentenceOf } from '../parts/text.ts'

const TYPING_PAUSE_MILLISECONDS = 250

const STATUSES: Record<OfferStatus, { label: string; tone: Tone }> = {
  issued: { label: 'Issued', tone: 'good' },
  offered: { label: 'Offered', tone: 'neutral' },
  deferred: { label: 'Deferred', tone: 'warning' },
  suspended: { label: 'Suspended', tone: 'warning' },
  revoked: { label: 'Revoked', tone: 'bad' },
  rejected: { label: 'Rejected', tone: 'bad' },
  expired: { label: 'Expired', tone: 'neutral' },
}

const STATUS_OPTIONS = [
  { value: '', label: 'Any' },
  ...Object.entries(STATUSES).map(([value, { label }]) => ({ value, label })),
]

const nameOf = ({ reference, subject, id }: OfferInfo): string => reference ?? subject ?? `…${id.slice(-10)}`

function Status({ offer }: { offer: OfferInfo }) {
  const { label, tone } = STATUSES[offer.status]
  return <Badge tone={tone}>{label}</Badge>
}

function factsOf({ id, type, format, subject, createdAt, issuedAt, expiresAt, count = 0 }: OfferInfo) {
  return [
    { label: 'Type', value: type },
    { label: 'Format', value: describeFormat(format).label },
    { label: 'Subject', value: subject },
    { label: 'Offered', value: timeText(createdAt) },
    issuedAt ? { label: 'Issued', value: timeText(issuedAt) } : { label: 'Open until', value: timeText(expiresAt) },
    { label: 'Copies', value: count > 1 ? String(count) : undefined },
    { label: 'Offer id', value: id },
  ].filter(({ value }) => value)
}

function Details({
  offer,
  onChange,
  onClose,
}: {
  offer: OfferInfo
  onChange(offer: OfferInfo): void
  onClose(): void
}) {
  const [isRevoking, setRevoking] = useState(false)
  const [failure, setFailure] = useState<string>()
  const { id, status, issuedAt } = offer
  const isSuspended = status === 'suspended'
  const verb = issuedAt ? 'Revoke' : 'Withdraw'
  async function revoke(): Promise<void> {
    onChange(await api.changeOffer(id, 'revoke'))
    setRevoking(false)
  }
  function toggleSuspension(): Promise<void> {
    setFailure(undefined)
    return api
      .changeOffer(id, isSuspended ? 'reinstate' : 'suspend')
      .then(onChange, (error) => setFailure(sentenceOf(error)))
  }
  return (
    <Dialog title={nameOf(offer)} onDismiss={onClose}>
      <p role="status">
        <Status offer={offer} />
      </p>
      <Claims rows={factsOf(offer)} />
      {failure && !isRevoking && <Notice tone="bad">{failure}</Notice>}
      {isRevoking && (
        <Form submit={`${verb} for good`} isDangerous onSubmit={revoke} onCancel={() => setRevoking(false)}>
          <Notice tone="warning">
            {issuedAt ? 'Every verifier will refuse it.' : 'No wallet can take it up.'} This cannot be undone.
          </Notice>
        </Form>
      )}
      {!isRevoking && ['issued', 'suspended', 'offered', 'deferred'].includes(status) && (
        <div class="halves">
          {issuedAt && <Button onClick={toggleSuspension}>{isSuspended ? 'Reinstate' : 'Suspend'}</Button>}
          <Button look="danger" onClick={() => setRevoking(true)}>
            {verb}
          </Button>
        </div>
      )}
    </Dialog>
  )
}

export function Credentials() {
  const [typed, setTyped] = useState('')
  const [search, setSearch] = useState('')
  const [status, setStatus] = useState('')
  const [opened, setOpened] = useState<OfferInfo>()
  useEffect(() => {
    const timer = setTimeout(() => setSearch(typed.trim()), TYPING_PAUSE_MILLISECONDS)
    return () => clearTimeout(timer)
  }, [typed])
  const offers = usePaging(api.offers, { search, status })

  const columns: Column<OfferInfo>[] = [
    {
      title: 'Credential',
      cell: (offer) => (
        <>
          <button type="button" class="row-link" onClick={() => setOpened(offer)}>
            <bdi>{nameOf(offer)}</bdi>
          </button>
          <small>{offer.type}</small>
        </>
      ),
    },
    { title: 'Format', look: 'wide', cell: ({ format }) => describeFormat(format).label },
    { title: 'Offered', look: 'wide', cell: ({ createdAt }) => <Time at={createdAt} /> },
    { title: 'Status', cell: (offer) => <Status offer={offer} /> },
  ]
  const empty =
    search || status ? (
      <Empty icon="info" title="No match">
        Claims are not kept, so the search covers references, subjects and offer ids.
      </Empty>
    ) : (
      <Empty icon="wallet" title="No credentials yet">
        Make an offer, and it appears here.
      </Empty>
    )
  function update(offer: OfferInfo): void {
    setOpened((current) => (current?.id === offer.id ? offer : current))
    offers.reload()
  }
  return (
    <>
      <Heading
        title="Credentials"
        lead="All that this server has offered and issued. Open one to suspend or revoke it."
      >
        <a class="button primary" href="#offer">
          Make an offer
        </a>
      </Heading>
      <div class="filters">
        <Input type="search" label="Search" placeholder="Reference or id" value={typed} onInput={setTyped} />
        <Select label="Status" value={status} options={STATUS_OPTIONS} onInput={setStatus} />
      </div>
      <Paged from={offers} empty={empty}>
        {(items) => <Table label="Credentials" columns={columns} items={items} />}
      </Paged>
      {opened && <Details offer={opened} onChange={update} onClose={() => setOpened(undefined)} />}
    </>
  )
}
