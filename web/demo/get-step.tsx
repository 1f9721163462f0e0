import { useState } from 'preact/hooks'
import type { DemoFormat, DemoSetup } from '../../src/server/demo/setup.ts'
import type { Wallet } from '../../src/wallet/index.ts'
import { Button } from '../components/button.tsx'
import { OfferConsent } from '../components/consent.tsx'
import { Choices, TextField } from '../components/fields.tsx'
import { describeFormat } from '../components/formats.ts'
import { View } from '../components/page.tsx'
import { api, type Link } from './api.ts'
import type { Degree } from './degree.ts'
import { Exchange, type Progress, type Prompt } from './exchange.tsx'

const SAMPLE: Record<string, string> = { name: 'Ada Lovelace', degree: 'BSc Mathematics', birthdate: '1815-12-10' }

interface GetStepProps {
  setup: DemoSetup
  wallet(): Promise<Wallet>
  onIssued(degree: Degree): void
}

async function progressOf(id: string): Promise<Progress<string>> {
  const { status } = await api.offer(id)
  if (status === 'offered') return { state: 'waiting' }
  if (status === 'expired') return { state: 'expired' }
  return status === 'revoked' ? { state: 'declined' } : { state: 'accepted', result: id }
}

async function promptOf(wallet: Wallet, { id, uri }: Link): Promise<Prompt> {
  const offer = await wallet.readOffer(uri)
  return {
    show: (actions) => <OfferConsent offer={offer} {...actions} />,
    accept: () => wallet.receive(offer),
    // The protocol has no message for declining an offer, so the page withdraws it.
    decline: () => api.revoke(id),
  }
}

export function GetStep({ setup, wallet, onIssued }: GetStepProps) {
  const [values, setValues] = useState(SAMPLE)
  const [formatName, setFormatName] = useState<string>()
  const [isOffered, setOffered] = useState(false)
  const format = (setup.formats.find(({ name }) => name === formatName) ?? setup.formats[0]) as DemoFormat
  const claims = format.claims.filter(({ name }) => values[name]?.trim())

  if (isOffered) {
    const filledIn = Object.fromEntries(claims.map(({ name }) => [name, values[name]?.trim() ?? '']))
    return (
      <Exchange
        title="Collect your degree"
        lead="The university has made an offer. The first wallet to take it up gets the degree."
        command="receive"
        isLoopback={setup.isLoopback}
        start={() => api.createOffer(format.name, filledIn)}
        progress={progressOf}
        prompt={async (link) => promptOf(await wallet(), link)}
        onResult={(offerId) => onIssued({ offerId, format, claims })}
        onBack={() => setOffered(false)}
      />
    )
  }

  function submit(event: Event): void {
    event.preventDefault()
    setOffered(true)
  }
  return (
    <View title="Get a degree" lead={`${setup.issuerName} signs whatever you write here, so make something up.`}>
      <form class="view stack" onSubmit={submit}>
        <div class="fields">
          {format.claims.map(({ name, label, required }) => (
            <TextField
              key={name}
              label={label}
              value={values[name] ?? ''}
              isRequired={required}
              maxLength={100}
              onInput={(value) => setValues((others) => ({ ...others, [name]: value }))}
            />
          ))}
        </div>
        <Choices
          legend="Format"
          type="radio"
          options={setup.formats.map(({ name }) => ({ value: name, ...describeFormat(name) }))}
          chosen={[format.name]}
          onChange={([name]) => setFormatName(name)}
        />
        <div class="actions">
          <Button look="primary" type="submit">
            Get the degree
          </Button>
        </div>
      </form>
    </View>
  )
}
