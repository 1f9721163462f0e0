import type { ClaimRow } from '../../components/claims.tsx'
import { CredentialCard } from '../../components/credential-card.tsx'

interface TypeCardProps {
  name: string
  display: { name?: string; backgroundColor?: string }
  format: string
  claims?: ClaimRow[]
}

/** A credential type, much as a wallet would show it. */
export function TypeCard({ name, display, format, claims }: TypeCardProps) {
  const look = { name: display.name || name || 'Untitled', background_color: display.backgroundColor }
  return <CredentialCard issuerName={name} display={look} format={format} claims={claims} />
}
