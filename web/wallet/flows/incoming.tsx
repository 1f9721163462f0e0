import { useState } from 'preact/hooks'
import { pause } from '../../../src/core/time.ts'
import {
  type ManagedIdentity,
  type OfferPreview,
  RefusedRequest,
  type RequestPreview,
} from '../../../src/wallet/index.ts'
import { Dialog } from '../../components/dialog.tsx'
import { useCurrent, useLoaded } from '../hooks.ts'
import { Failure, Form } from '../parts/form.tsx'
import { type Identities, IdentityChoice } from '../parts/identity-choice.tsx'
import { Message, Waiting } from '../parts/rows.tsx'
import { forgetOpeningLink, leaveFor, WALLET_URL } from '../site.ts'
import { Offer } from './offer.tsx'
import { type Outcome, outcomeOfReceiving } from './outcome.ts'
import { Request, titleOfRequest } from './request.tsx'

type Reading = { offer?: OfferPreview; request?: RequestPreview; outcome?: Outcome }

/** The profile under the names of OpenID Connect, for a sign-in that asks for any of them. */
async function selfAttestedOf({ profile }: ManagedIdentity) {
  const { name, email, telephone, birthDate, gender, url } = (await profile.get()).fields
  const claims = { name, email, phone_number: telephone, birthdate: birthDate, gender, website: url }
  return Object.fromEntries(Object.entries(claims).flatMap(([claim, field]) => (field ? [[claim, field.value]] : [])))
}

async function read(identity: ManagedIdentity, link: string): Promise<Reading> {
  const wallet = await identity.wallet()
  if (/[?&]credential_offer(_uri)?=/.test(link)) return { offer: await wallet.readOffer(link) }
  if (/[?&](client_id|request_uri|request)=/.test(link)) {
    return { request: await wallet.readRequest(link, { selfAttested: await selfAttestedOf(identity) }) }
  }
  if (link.startsWith(`${WALLET_URL}?`))
    return { outcome: outcomeOfReceiving(await identity.credentials.complete(link)) }
  throw new Error('this is neither the offer of a credential nor a request for one')
}

interface IncomingProps {
  link: string
  identities: Identities
  onClose(): void
}

/** Takes a link from its reading to its outcome. */
export function Incoming({ link, identities, onClose }: IncomingProps) {
  const { identity, changed } = useCurrent()
  const [ended, setEnded] = useState<Outcome>()
  const { value: reading, error } = useLoaded(() => read(identity, link).finally(changed), [])
  const { offer, request, outcome = ended } = reading ?? {}

  async function end(how: Outcome, redirectUri?: string): Promise<void> {
    forgetOpeningLink()
    setEnded(how)
    const synced = changed()
    if (!redirectUri) return
    // The history should reach the other devices, but not at the price of a long wait.
    await Promise.race([synced, pause(2000)])
    leaveFor(redirectUri)
  }

  async function giveUp(): Promise<void> {
    // Otherwise the other side would wait for an answer until its request expires.
    if (error instanceof RefusedRequest) await (await identity.wallet()).decline(error).catch(() => {})
    onClose()
  }

  if (error) {
    return (
      <Dialog title="This link did not work" onDismiss={onClose}>
        <Form submit="Close" onSubmit={giveUp}>
          <Failure error={error} />
          <p class="muted">
            Nothing was shared. A link often works only once, or for a few minutes: ask for a new one.
          </p>
        </Form>
      </Dialog>
    )
  }
  if (outcome) {
    return (
      <Dialog title={request ? 'Answered' : 'Offer accepted'} onDismiss={onClose}>
        <Form submit="Done" onSubmit={onClose}>
          <Message {...outcome}>{outcome.text}</Message>
        </Form>
      </Dialog>
    )
  }
  const title = request ? titleOfRequest(request) : offer ? 'Add to your wallet?' : 'One moment'
  return (
    <Dialog title={title} onDismiss={onClose}>
      {reading ? <IdentityChoice identities={identities} /> : <Waiting>Checking who this is from</Waiting>}
      {offer && <Offer offer={offer} onEnd={end} onDecline={onClose} />}
      {request && <Request request={request} onEnd={end} />}
    </Dialog>
  )
}
