import type { RequestPreview } from '../../src/wallet/index.ts'
import { Notice } from './notice.tsx'

interface ProvenanceProps {
  isSigned: boolean
  verifier: Pick<RequestPreview['verifier'], 'certifiedName' | 'attestedBy'>
}

/** Whether a request is signed, and on whose word its sender is who it says. Anyone can sign, so that alone is no merit. */
export function Provenance({ isSigned, verifier: { certifiedName, attestedBy } }: ProvenanceProps) {
  if (!isSigned) {
    return (
      <Notice tone="warning" title="Not signed.">
        Anyone could have made this request. Go by the address, not the name.
      </Notice>
    )
  }
  if (certifiedName) {
    return (
      <Notice tone="good" title="Signed and certified.">
        Its certificate is for <bdi>{certifiedName}</bdi>. The name above is its own choice.
      </Notice>
    )
  }
  if (attestedBy) {
    return (
      <Notice tone="good" title="Signed and vouched for.">
        <bdi>{attestedBy}</bdi> stands behind it. The name above is its own choice.
      </Notice>
    )
  }
  return (
    <Notice tone="neutral" title="Signed, but the name is not certified.">
      Go by the address: your answer goes there.
    </Notice>
  )
}
