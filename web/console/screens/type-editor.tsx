import { useState } from 'preact/hooks'
import type { ListedType } from '../../../src/server/api/credential-types.ts'
import { Button } from '../../components/button.tsx'
import { Choices, TextField } from '../../components/fields.tsx'
import { Icon } from '../../components/icon.tsx'
import { api } from '../api.ts'
import { Form } from '../parts/form.tsx'
import { ALL_FORMATS, formatOptions, Input, Select } from '../parts/inputs.tsx'
import { Heading } from '../parts/layout.tsx'
import { TypeCard } from '../parts/type-card.tsx'
import { blankClaim, type ClaimDraft, definitionOf, draftOf, type TypeDraft } from './type-draft.ts'

const KINDS = [
  { value: 'string', label: 'Text' },
  { value: 'integer', label: 'Integer' },
  { value: 'number', label: 'Number' },
  { value: 'boolean', label: 'Yes or no' },
  { value: 'object', label: 'Object' },
  { value: 'array', label: 'List' },
]

const RULES = [
  { value: 'revocable', label: 'Can be revoked', hint: 'Gets a place in a status list' },
  { value: 'suspendable', label: 'Can be suspended', hint: 'SD-JWT VCs can without this' },
  { value: 'deferred', label: 'Needs approval', hint: 'Each one waits for you' },
]

interface ClaimEditorProps {
  claim: ClaimDraft
  position: number
  onChange(changes: Partial<ClaimDraft>): void
  onRemove(): void
}

function ClaimEditor({ claim, position, onChange, onRemove }: ClaimEditorProps) {
  return (
    <fieldset class="claim-editor" aria-label={`Claim ${position}`}>
      <TextField label="Name" isRequired value={claim.name} onInput={(name) => onChange({ name })} />
      <TextField label="Label" value={claim.label ?? ''} onInput={(label) => onChange({ label })} />
      <Select
        label="Kind"
        options={KINDS}
        value={claim.type}
        onInput={(type) => onChange({ type: type as ClaimDraft['type'] })}
      />
      <div class="spread">
        <label class="check">
          <input type="checkbox" checked={claim.required} onChange={() => onChange({ required: !claim.required })} />
          Required
        </label>
        <button type="button" class="close" aria-label={`Remove claim ${position}`} onClick={onRemove}>
          <Icon name="cross" />
        </button>
      </div>
    </fieldset>
  )
}

function ClaimList({ claims, onChange }: { claims: ClaimDraft[]; onChange(claims: ClaimDraft[]): void }) {
  return (
    <div class="stack snug">
      <h2>Claims</h2>
      {claims.map((claim, index) => (
        <ClaimEditor
          key={claim.key}
          claim={claim}
          position={index + 1}
          onChange={(changes) => onChange(claims.map((one) => (one === claim ? { ...one, ...changes } : one)))}
          onRemove={() => onChange(claims.filter((one) => one !== claim))}
        />
      ))}
      {claims.length === 0 && <small>Without a list, an offer may hold any claims.</small>}
      <div class="actions">
        <Button onClick={() => onChange([...claims, blankClaim()])}>Add a claim</Button>
      </div>
    </div>
  )
}

export function TypeEditor({ type, onDone }: { type?: ListedType; onDone(): void }) {
  const [draft, setDraft] = useState(() => draftOf(type))
  const set =
    <Name extends keyof TypeDraft>(name: Name) =>
    (value: TypeDraft[Name]) =>
      setDraft((last) => ({ ...last, [name]: value }))
  const save = async () => api.saveType(draft.name.trim(), definitionOf(draft, type?.definition), !type).then(onDone)
  const sample = draft.claims
    .filter(({ name }) => name)
    .map(({ name, label }) => ({ label: label || name, value: '…' }))
  return (
    <>
      <Heading
        title={type ? `Edit ${type.name}` : 'New credential type'}
        lead="It applies to what is issued from now on, with no restart."
      />
      <div class="with-preview">
        <div class="panel">
          <Form submit="Save the type" onSubmit={save} onCancel={onDone}>
            <div class="fields">
              {!type && (
                <TextField
                  label="Identifier, such as MemberCard"
                  isRequired
                  maxLength={128}
                  value={draft.name}
                  onInput={set('name')}
                />
              )}
              <TextField label="Title in the wallet" value={draft.title} onInput={set('title')} />
              <TextField label="Description" value={draft.description} onInput={set('description')} />
              <TextField label="Days of validity" value={draft.days} onInput={set('days')} />
              <Input type="color" label="Colour" value={draft.colour} onInput={set('colour')} />
            </div>
            <ClaimList claims={draft.claims} onChange={set('claims')} />
            <Choices
              legend="Formats"
              type="checkbox"
              options={formatOptions(ALL_FORMATS)}
              chosen={draft.formats}
              onChange={set('formats')}
            />
            <Choices legend="Rules" type="checkbox" options={RULES} chosen={draft.rules} onChange={set('rules')} />
          </Form>
        </div>
        <TypeCard
          name={draft.name}
          display={{ name: draft.title, backgroundColor: draft.colour }}
          format=""
          claims={sample}
        />
      </div>
    </>
  )
}
