import { Dialog } from '../../components/dialog.tsx'
import { Badge } from '../../components/notice.tsx'
import { Ways } from '../entry/welcome.tsx'
import { useCurrent } from '../hooks.ts'
import type { Identities } from '../parts/identity-choice.tsx'
import { Row, Rows } from '../parts/rows.tsx'

export function IdentitiesDialog({ identities, onClose }: { identities: Identities; onClose(): void }) {
  const { identity } = useCurrent()
  return (
    <Dialog title="Your identities" onDismiss={onClose}>
      <Rows label="Identities">
        {identities.choices.map(([id, name]) => (
          <Row key={id} icon="person" title={name} onClick={() => identities.onShow(id)}>
            {id === identity.id && <Badge tone="good">In use</Badge>}
          </Row>
        ))}
      </Rows>
      <p class="muted small">Each has its own keys, credentials and backup. Keep work and home apart, for example.</p>
      <Ways onChoose={identities.onWay} />
    </Dialog>
  )
}
