import { Dialog } from '../../components/dialog.tsx'
import { Notice } from '../../components/notice.tsx'
import { useCurrent } from '../hooks.ts'
import { Form } from '../parts/form.tsx'
import { Frame } from '../parts/frame.tsx'
import { type Identities, IdentityChoice } from '../parts/identity-choice.tsx'

export function RemoveIdentity({ onRemoved, onClose }: { onRemoved(): void; onClose(): void }) {
  const { manager, identity, status } = useCurrent()
  const isOnlyCopy = !identity.server || status.hasUnsyncedEdits
  return (
    <Dialog title="Remove this identity?" onDismiss={onClose}>
      <Form
        submit="Remove"
        look="danger"
        onSubmit={() => manager.remove(identity.id).then(onRemoved)}
        onCancel={onClose}
      >
        <p>Its keys and credentials are erased from this device. Your other devices keep theirs.</p>
        {!status.isBackedUp && (
          <Notice tone="bad" title="It is not backed up.">
            Its recovery phrase is only here, and will be lost for good.
          </Notice>
        )}
        {isOnlyCopy && (
          <Notice tone="warning">Some of its data is only on this device. Save a backup file first.</Notice>
        )}
      </Form>
    </Dialog>
  )
}

export function Revoked({ identities }: { identities: Identities }) {
  const { manager, identity } = useCurrent()
  return (
    <Frame
      title="This device was revoked"
      lead="Someone with the recovery phrase has taken it out of this identity. It can no longer sign or sync."
    >
      <Form
        submit="Remove from this device"
        look="danger"
        onSubmit={() => manager.remove(identity.id).then(() => identities.onShow())}
      >
        <IdentityChoice identities={identities} />
        <p>To use the identity here again, remove it, and then link this device or recover.</p>
      </Form>
    </Frame>
  )
}
