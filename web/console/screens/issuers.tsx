import { useState } from 'preact/hooks'
import type { TrustedIssuer } from '../../../src/server/api/trusted-issuers.ts'
import { Button } from '../../components/button.tsx'
import { TextField } from '../../components/fields.tsx'
import { Badge } from '../../components/notice.tsx'
import { api } from '../api.ts'
import { FormDialog } from '../parts/form.tsx'
import { type Column, Heading, Table } from '../parts/layout.tsx'
import { Loaded, useLoading } from '../parts/loading.tsx'

function Addition({ onDone }: { onDone(): void }) {
  const [id, setId] = useState('')
  const [name, setName] = useState('')
  return (
    <FormDialog
      title="Trust an issuer"
      submit="Trust it"
      onSubmit={() => api.trust(id.trim(), name.trim() || undefined).then(onDone)}
      onCancel={onDone}
    >
      <p class="muted">Its credentials, of every type, will count in each request that names no issuers of its own.</p>
      <TextField label="DID or URL" isRequired value={id} onInput={setId} />
      <TextField label="Name" maxLength={200} value={name} onInput={setName} />
    </FormDialog>
  )
}

export function Issuers() {
  const issuers = useLoading(api.trustedIssuers)
  const [isAdding, setAdding] = useState(false)
  const [removing, setRemoving] = useState<string>()
  function done(): void {
    setAdding(false)
    setRemoving(undefined)
    issuers.reload()
  }
  const columns: Column<TrustedIssuer>[] = [
    {
      title: 'Issuer',
      cell: ({ id, name, source }) => (
        <>
          <strong>
            <bdi>{name ?? (source === 'server' ? 'This server' : 'Unnamed')}</bdi>
          </strong>
          <small>
            <code>{id}</code>
          </small>
        </>
      ),
    },
    {
      title: 'Actions',
      look: 'buttons',
      cell: ({ id, source }) =>
        source === 'api' ? (
          <Button onClick={() => setRemoving(id)}>Remove</Button>
        ) : (
          <Badge tone="neutral">{source === 'server' ? 'Always' : 'Configured'}</Badge>
        ),
    },
  ]
  return (
    <>
      <Heading
        title="Trusted issuers"
        lead="Anyone can sign a credential. A request accepts only these issuers, unless it names its own."
      >
        <Button look="primary" onClick={() => setAdding(true)}>
          Trust an issuer
        </Button>
      </Heading>
      <Loaded from={issuers}>{(items) => <Table label="Trusted issuers" columns={columns} items={items} />}</Loaded>
      {isAdding && <Addition onDone={done} />}
      {removing && (
        <FormDialog
          title="Stop trusting this issuer?"
          submit="Stop trusting it"
          isDangerous
          onSubmit={() => api.distrust(removing).then(done)}
          onCancel={done}
        >
          <p>
            New requests will refuse credentials from <code>{removing}</code>.
          </p>
        </FormDialog>
      )}
    </>
  )
}
