import { useState } from 'preact/hooks'
import type { ServerEvent } from '../../../src/server/api/events.ts'
import { Button } from '../../components/button.tsx'
import { describeFormat } from '../../components/formats.ts'
import { api } from '../api.ts'
import { describeEvent } from '../parts/event-names.ts'
import { Input, Select } from '../parts/inputs.tsx'
import { type Column, Empty, Heading, Table, Time } from '../parts/layout.tsx'
import { Paged, usePaging } from '../parts/loading.tsx'

const KINDS = [
  { value: '', label: 'Any' },
  { value: 'offer', label: 'Issuing' },
  { value: 'request', label: 'Verifying' },
  { value: 'failed', label: 'Failures' },
  { value: 'type', label: 'Types' },
  { value: 'trust', label: 'Trust' },
  { value: 'client', label: 'Clients' },
  { value: 'identity', label: 'Signing keys' },
  { value: 'api_key', label: 'API keys' },
  { value: 'webhook', label: 'Webhooks' },
]

function detailOf({
  credentialType,
  format,
  credentials = [],
  errors = [],
  error,
  event,
  target,
  apiKeyId,
}: ServerEvent['data']): string {
  const presented = credentials.map(({ types }) => types.at(-1))
  return [
    credentialType,
    format && describeFormat(format).label,
    ...presented,
    ...errors,
    target,
    error,
    event,
    apiKeyId && `by the key ${apiKeyId}`,
  ]
    .filter(Boolean)
    .join(' · ')
}

function Happening({ event: { type, data } }: { event: ServerEvent }) {
  const { label, tone } = describeEvent(type)
  return (
    <div class={`happening ${tone}`}>
      <strong>{label}</strong>
      <small>
        <bdi>{detailOf(data)}</bdi>
      </small>
    </div>
  )
}

const COLUMNS: Column<ServerEvent>[] = [
  { title: 'Event', cell: (event) => <Happening event={event} /> },
  { title: 'Offer or request', look: 'wide', cell: ({ data }) => <code>{data.offerId ?? data.handle}</code> },
  { title: 'Time', cell: ({ timestamp }) => <Time at={timestamp} /> },
]

export function Audit() {
  const [type, setType] = useState('')
  const [about, setAbout] = useState('')
  const events = usePaging(api.audit, { type, about: about.trim() })
  const empty = (
    <Empty icon="clock" title="No events">
      Offers, presentations and changes to the server appear here.
    </Empty>
  )
  return (
    <>
      <Heading title="Audit trail" lead="What has happened on this server, newest first. It holds no claim values.">
        <Button onClick={events.reload}>Refresh</Button>
      </Heading>
      <div class="filters">
        <Input type="search" label="About" placeholder="A whole id or name" value={about} onInput={setAbout} />
        <Select label="Kind" value={type} options={KINDS} onInput={setType} />
      </div>
      <Paged from={events} empty={empty}>
        {(items) => <Table label="Events" columns={COLUMNS} items={items} />}
      </Paged>
    </>
  )
}
