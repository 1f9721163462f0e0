import type { HeldCredential } from '../../src/wallet/index.ts'
import { CredentialCard } from '../components/credential-card.tsx'
import { Icon } from '../components/icon.tsx'
import { Badge } from '../components/notice.tsx'
import { claimRows, type Degree } from './degree.ts'

interface WalletPanelProps {
  degree?: Degree
  held?: HeldCredential
  isRevoked: boolean
}

export function WalletPanel({ degree, held, isRevoked }: WalletPanelProps) {
  return (
    <section class="panel stack" aria-label="Your wallet">
      <div class="spread">
        <h2>Your wallet</h2>
        <Badge tone="neutral">In this page</Badge>
      </div>
      {degree && held ? (
        <CredentialCard
          display={held.display}
          issuerName={held.issuerDisplay?.name ?? 'Unnamed issuer'}
          format={held.format}
          claims={claimRows(degree.claims, held.claims)}
          isRevoked={isRevoked}
        />
      ) : (
        <p class="credential-card empty">
          <Icon name="wallet" />
          {degree ? 'Your degree went to another wallet.' : 'Your degree will appear here.'}
        </p>
      )}
      <p class="muted small">
        Its keys are made in this tab and never leave it. It shares nothing until you agree, and forgets everything when
        you reload.
      </p>
    </section>
  )
}
