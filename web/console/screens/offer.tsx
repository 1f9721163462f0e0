import { useState } from 'preact/hooks'
import type { JsonObject } from '../../../src/core/json.ts'
import type { CreatedOffer, OfferInfo } from '../../../src/issuer/index.ts'
import type { ListedType } from '../../../src/server/api/credential-types.ts'
import { Button } from '../../components/button.tsx'
import { Choices, TextField } from '../../components/fields.tsx'
import { Notice } from '../../components/notice.tsx'
import { View } from '../../components/page.tsx'
import { api } from '../api.ts'
import { Form } from '../parts/form.tsx'
import { CodeField, formatOptions, Select } from '../parts/inputs.tsx'
import { Empty, Heading } from '../parts/layout.tsx'
import { Loaded, useLoading } from '../parts/loading.tsx'
import { parseField } from '../parts/text.ts'
import { TypeCard } from '../parts/type-card.tsx'
import { Waiting } from '../parts/waiting.tsx'

type Claim = NonNullable<ListedType['definition']['claims']>[string] & { name: string; label: string }

const ANSWERS = [
  { value: '', label: 'Not stated' },
  { value: 'true', label: 'Yes' },
  { value: 'false', label: 'No' },
]
const PIN = { value: 'txCode', label: 'Ask for a PIN', hint: 'You send it by another channel' }
const APPROVAL = { value: 'deferred', label: 'Wait for my approval', hint: 'The wallet collects it later' }

function ClaimField({ claim, ...input }: { claim: Claim; value: string; onInput(value: string): void }) {
  const { type, label, required } = claim
  if (type === 'boolean') return <Select label={label} options={ANSWERS} {...input} />
  if (type === 'object' || type === 'array')
    return <CodeField label={`${label}, as JSON`} isRequired={required} {...input} />
  return <TextField label={label} isRequired={required} {...input} />
}

function claimValueOf({ type, label }: Claim, text: string): unknown {
  if (type === 'string') return text
  if (type !== 'number' && type !== 'integer') return parseField(text, label)
  if (!/^-?\d+(\.\d+)?$/.test(text)) throw new Error(`${label} must be a number such as 42`)
  return Number(text)
}

function OfferForm({ type: { name, definition }, onOffer }: { type: ListedType; onOffer(offer: CreatedOffer): void }) {
  const [format, setFormat] = useState(definition.formats[0] as string)
  const [typed, setTyped] = useState(new Map<string, string>())
  const [json, setJson] = useState('')
  const [reference, setReference] = useState('')
  const [options, setOptions] = useState(definition.deferred ? [APPROVAL.value] : [])
  const fields = Object.entries(definition.claims ?? {}).map(
    ([key, claim]): Claim => ({ ...claim, name: key, label: claim.label ?? key }),
  )
  const textOf = (claim: Claim): string => typed.get(claim.name)?.trim() ?? ''
  const filled = fields.filter(textOf)

  async function submit(): Promise<void> {
    const claims = definition.claims
      ? Object.fromEntries(filled.map((claim) => [claim.name, claimValueOf(claim, textOf(claim))]))
      : (parseField(json, 'Claims') as JsonObject)
    const [txCode, deferred] = [options.includes(PIN.value), options.includes(APPROVAL.value)]
    onOffer(
      await api.createOffer({ type: name, format, claims, txCode, deferred, reference: reference.trim() || undefined }),
    )
  }
  return (
    <div class="with-preview">
      <div class="panel">
        <Form submit="Create the offer" onSubmit={submit}>
          <div class="fields">
            {fields.map((claim) => (
              <ClaimField
                key={claim.name}
                claim={claim}
                value={typed.get(claim.name) ?? ''}
                onInput={(text) => setTyped((last) => new Map(last).set(claim.name, text))}
              />
            ))}
            {!definition.claims && <CodeField label="Claims, as JSON" isRequired value={json} onInput={setJson} />}
          </div>
          <Choices
            legend="Format"
            type="radio"
            options={formatOptions(definition.formats)}
            chosen={[format]}
            onChange={([chosen]) => setFormat(chosen as string)}
          />
          <Choices legend="Delivery" type="checkbox" options={[PIN, APPROVAL]} chosen={options} onChange={setOptions} />
          <div class="stack tight">
            <TextField label="Reference" maxLength={200} value={reference} onInput={setReference} />
            <small>Your own label to find it by, such as a file number. Unlike the claims, it is kept.</small>
          </div>
        </Form>
      </div>
      <TypeCard
        name={name}
        display={definition.display}
        format={format}
        claims={filled.map((claim) => ({ label: claim.label, value: textOf(claim) }))}
      />
    </div>
  )
}

function Outcome({ offer: { status }, onAgain }: { offer: OfferInfo; onAgain(): void }) {
  const isDeferred = status === 'deferred'
  return (
    <View title="The offer is used">
      {status === 'issued' && (
        <Notice tone="good" title="Issued.">
          A wallet has collected the credential.
        </Notice>
      )}
      {isDeferred && (
        <Notice tone="warning" title="Over to you.">
          A wallet has asked for the credential, and waits for your approval.
        </Notice>
      )}
      {status !== 'issued' && !isDeferred && <Notice tone="warning">It has been {status}.</Notice>}
      <div class="actions">
        <a class="button primary" href={isDeferred ? '#approvals' : '#credentials'}>
          {isDeferred ? 'Go to approvals' : 'See all credentials'}
        </a>
        <Button onClick={onAgain}>Make another</Button>
      </div>
    </View>
  )
}

function Offering({ types }: { types: ListedType[] }) {
  const [type, setType] = useState(types[0] as ListedType)
  const [offer, setOffer] = useState<CreatedOffer>()
  const back = () => setOffer(undefined)
  if (offer) {
    const pin = offer.txCode && (
      <p class="pin">
        <small>PIN, to send separately</small>
        <strong>{offer.txCode}</strong>
      </p>
    )
    return (
      <Waiting
        title="Hand the offer to its holder"
        link={offer}
        read={api.offer}
        open="offered"
        aside={pin}
        onBack={back}
      >
        {(outcome) => <Outcome offer={outcome} onAgain={back} />}
      </Waiting>
    )
  }
  const options = types.map(({ name, definition }) => ({ value: name, label: definition.display.name ?? name }))
  return (
    <>
      <div class="with-preview">
        <Select
          label="Credential type"
          value={type.name}
          options={options}
          onInput={(name) => setType(types.find((one) => one.name === name) ?? type)}
        />
      </div>
      <OfferForm key={type.name} type={type} onOffer={setOffer} />
    </>
  )
}

export function NewOffer() {
  const types = useLoading(api.types)
  return (
    <>
      <Heading title="New offer" lead="Fill in a credential, and get a QR code with which a wallet collects it." />
      <Loaded from={types}>
        {(items) =>
          items.length > 0 ? (
            <Offering types={items} />
          ) : (
            <Empty icon="info" title="There is nothing to offer yet">
              First <a href="#types">add a credential type</a>.
            </Empty>
          )
        }
      </Loaded>
    </>
  )
}
