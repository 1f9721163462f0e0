import { useState } from 'preact/hooks'
import type { PublishedKey } from '../../../src/server/identity.ts'
import { Button } from '../../components/button.tsx'
import { Choices } from '../../components/fields.tsx'
import { Badge, Notice } from '../../components/notice.tsx'
import { api, type Identity } from '../api.ts'
import { FormDialog } from '../parts/form.tsx'
import { type Column, Copyable, Heading, Table, Time } from '../parts/layout.tsx'
import { Loaded, useLoading } from '../parts/loading.tsx'

const FATES = [
  { value: 'keep', label: 'Keep them', hint: 'What they signed stays valid' },
  { value: 'retire', label: 'Retire them', hint: 'For a key that may have leaked' },
]

function Rotation({ did, onDone }: { did: string; onDone(): void }) {
  const [fate, setFate] = useState(['keep'])
  const retire = fate.includes('retire')
  return (
    <FormDialog
      title="Sign with a new key?"
      submit={retire ? 'Rotate and retire' : 'Rotate'}
      isDangerous={retire}
      onSubmit={() => api.rotate(retire).then(onDone)}
      onCancel={onDone}
    >
      {/^did:(key|jwk):/.test(did) && (
        <p>This DID is made from its key, so it changes too. Tell the verifiers that trust it.</p>
      )}
      <Choices legend="The earlier keys" type="radio" options={FATES} chosen={fate} onChange={setFate} />
      {retire && (
        <Notice tone="bad">Every credential issued so far stops being accepted. This cannot be undone.</Notice>
      )}
    </FormDialog>
  )
}

function Keys({ identity: { did, keys } }: { identity: Identity }) {
  const columns: Column<PublishedKey>[] = [
    { title: 'Key', cell: ({ kid }) => <code>#{kid.split('#')[1]}</code> },
    { title: 'Algorithm', look: 'wide', cell: ({ alg }) => alg },
    { title: 'Made', look: 'wide', cell: ({ createdAt }) => <Time at={createdAt} /> },
    {
      title: 'Use',
      cell: (key) => (key === keys.at(-1) ? <Badge tone="good">Signing</Badge> : <Badge tone="neutral">Earlier</Badge>),
    },
  ]
  return (
    <>
      <div class="panel">
        <Copyable label="The DID of this server" text={did} />
      </div>
      <Table label="Keys" columns={columns} items={keys.toReversed()} />
    </>
  )
}

export function ServerIdentity() {
  const identity = useLoading(api.identity)
  const [isRotating, setRotating] = useState(false)
  function done(): void {
    setRotating(false)
    identity.reload()
  }
  return (
    <>
      <Heading title="DID and keys" lead="The name under which this server signs credentials and requests.">
        <Button isInactive={!identity.value} onClick={() => setRotating(true)}>
          Rotate the key
        </Button>
      </Heading>
      <Loaded from={identity}>{(value) => <Keys identity={value} />}</Loaded>
      {isRotating && identity.value && <Rotation did={identity.value.did} onDone={done} />}
    </>
  )
}
