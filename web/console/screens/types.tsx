import { useState } from 'preact/hooks'
import type { ListedType } from '../../../src/server/api/credential-types.ts'
import { Button } from '../../components/button.tsx'
import { describeFormat } from '../../components/formats.ts'
import { api } from '../api.ts'
import { FormDialog } from '../parts/form.tsx'
import { Empty, Heading } from '../parts/layout.tsx'
import { Loaded, useLoading } from '../parts/loading.tsx'
import { TypeCard } from '../parts/type-card.tsx'
import { TypeEditor } from './type-editor.tsx'

function Type({
  type: { name, source, definition },
  onEdit,
  onDelete,
}: {
  type: ListedType
  onEdit(): void
  onDelete(): void
}) {
  const { display, formats, claims } = definition
  return (
    <li class="panel stack snug type">
      <TypeCard name={name} display={display} format="" />
      <dl class="facts">
        <dt>Claims</dt>
        <dd>{claims ? Object.keys(claims).join(', ') : 'Any'}</dd>
        <dt>Formats</dt>
        <dd>{formats.map((format) => describeFormat(format).label).join(', ')}</dd>
      </dl>
      {source === 'api' ? (
        <div class="halves">
          <Button onClick={onEdit}>Edit</Button>
          <Button onClick={onDelete}>Delete</Button>
        </div>
      ) : (
        <p class="fixed">Set in the configuration</p>
      )}
    </li>
  )
}

export function Types() {
  const types = useLoading(api.types)
  const [editing, setEditing] = useState<{ type?: ListedType }>()
  const [deleting, setDeleting] = useState<string>()
  function done(): void {
    setEditing(undefined)
    setDeleting(undefined)
    types.reload()
  }
  if (editing) return <TypeEditor type={editing.type} onDone={done} />
  return (
    <>
      <Heading title="Credential types" lead="What this server can issue, and how it looks in a wallet.">
        <Button look="primary" onClick={() => setEditing({})}>
          Add a type
        </Button>
      </Heading>
      <Loaded from={types}>
        {(items) =>
          items.length === 0 ? (
            <Empty icon="wallet" title="No types yet">
              A type names a credential and its claims, such as a membership card with a name and a number.
            </Empty>
          ) : (
            <ul class="cards">
              {items.map((type) => (
                <Type
                  key={type.name}
                  type={type}
                  onEdit={() => setEditing({ type })}
                  onDelete={() => setDeleting(type.name)}
                />
              ))}
            </ul>
          )
        }
      </Loaded>
      {deleting && (
        <FormDialog
          title={`Delete ${deleting}?`}
          submit="Delete the type"
          isDangerous
          onSubmit={() => api.deleteType(deleting).then(done)}
          onCancel={done}
        >
          <p>What was issued stays valid, and can still be revoked. Open offers can no longer be taken up.</p>
        </FormDialog>
      )}
    </>
  )
}
