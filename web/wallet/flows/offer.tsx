import { useState } from 'preact/hooks'
import type { OfferPreview } from '../../../src/wallet/index.ts'
import { CredentialCard } from '../../components/credential-card.tsx'
import { Party } from '../../components/party.tsx'
import { useCurrent } from '../hooks.ts'
import { Form, Input } from '../parts/form.tsx'
import { leaveFor, WALLET_URL } from '../site.ts'
import { siteOf } from '../words.ts'
import { type Outcome, outcomeOfReceiving } from './outcome.ts'

interface OfferProps {
  offer: OfferPreview
  onEnd(outcome: Outcome): unknown
  onDecline(): void
}

export function Offer({ offer, onEnd, onDecline }: OfferProps) {
  const { identity } = useCurrent()
  const [txCode, setTxCode] = useState('')
  const { display, url } = offer.issuer
  const site = siteOf(new URL(url).origin)
  const receive = async () =>
    onEnd(outcomeOfReceiving(await identity.credentials.receive(offer, { txCode: txCode.trim() })))
  const signIn = async () =>
    leaveFor(await (await identity.wallet()).issuances.begin(offer, { redirectUri: WALLET_URL }))
  return (
    <Form
      submit={offer.signIn ? 'Continue' : 'Add to wallet'}
      onSubmit={offer.signIn ? signIn : receive}
      cancel="Decline"
      onCancel={onDecline}
    >
      <Party name={display?.name} logo={display?.logo?.uri} address={site} />
      {offer.credentials.map(({ id, format, display: described }) => (
        <CredentialCard key={id} display={described} format={format} issuerName={display?.name ?? site} />
      ))}
      {offer.txCode && (
        <Input
          label="Code from the issuer"
          value={txCode}
          onInput={setTxCode}
          hint={offer.txCode.description ?? 'It was sent to you separately.'}
        />
      )}
      {offer.signIn && (
        <p class="muted small">The issuer wants you to sign in first. You will go to its site, and come back here.</p>
      )}
    </Form>
  )
}
