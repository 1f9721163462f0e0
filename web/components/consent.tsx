import { useState } from 'preact/hooks'
import type { OfferPreview, RequestPreview } from '../../src/wallet/index.ts'
import { Button } from './button.tsx'
import { type ClaimRow, Claims } from './claims.tsx'
import { CredentialCard } from './credential-card.tsx'
import { Dialog } from './dialog.tsx'
import { Notice } from './notice.tsx'
import { Party } from './party.tsx'
import { Provenance } from './provenance.tsx'

export interface ConsentActions {
  onAccept(): Promise<void>
  onDecline(): Promise<void>
  /** Closes the screen and leaves the other party unanswered. */
  onDismiss(): void
}

/** Only the first answer counts: nothing that has been sent can be called back. */
function Answers({ accept, onAccept, onDecline }: ConsentActions & { accept?: string }) {
  const [isAnswered, setAnswered] = useState(false)
  const once = (answer: () => Promise<void>) => () => {
    setAnswered(true)
    return answer()
  }
  return (
    <div class="halves">
      <Button isInactive={isAnswered} onClick={once(onDecline)}>
        Decline
      </Button>
      {accept && (
        <Button look="primary" isInactive={isAnswered} onClick={once(onAccept)}>
          {accept}
        </Button>
      )}
    </div>
  )
}

export function OfferConsent({ offer: { issuer, credentials }, ...actions }: ConsentActions & { offer: OfferPreview }) {
  const { origin } = new URL(issuer.url)
  return (
    <Dialog title="Add to your wallet?" onDismiss={actions.onDismiss}>
      <Party name={issuer.display?.name} logo={issuer.display?.logo?.uri} address={origin} />
      {credentials.map(({ id, format, display }) => (
        <div key={id} class="stack snug">
          <CredentialCard display={display} format={format} issuerName={issuer.display?.name ?? origin} />
          {display?.description && <p class="muted small">{display.description}</p>}
        </div>
      ))}
      <Answers accept="Add to wallet" {...actions} />
    </Dialog>
  )
}

interface RequestConsentProps extends ConsentActions {
  request: RequestPreview
  /** Must cover all that `request.selection` reveals about the holder. */
  claims: readonly ClaimRow[]
}

export function RequestConsent({ request: { verifier, isSigned, missing }, claims, ...actions }: RequestConsentProps) {
  const canAnswer = missing.length === 0
  return (
    <Dialog title={canAnswer ? 'Share these claims?' : 'Nothing to share'} onDismiss={actions.onDismiss}>
      <Party name={verifier.name} logo={verifier.logo} address={verifier.origin} />
      <Provenance isSigned={isSigned} verifier={verifier} />
      {canAnswer ? (
        <Claims rows={claims} />
      ) : (
        <Notice tone="warning">This wallet does not hold the credential that is asked for.</Notice>
      )}
      {claims.some(({ isUnasked }) => isUnasked) && (
        <Notice tone="warning">This format cannot hold claims back, so all of them are shared.</Notice>
      )}
      {verifier.did && (
        <p class="muted small">
          The request is signed by <code class="command">{verifier.did}</code>
        </p>
      )}
      <Answers accept={canAnswer ? 'Share' : undefined} {...actions} />
    </Dialog>
  )
}
