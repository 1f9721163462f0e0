import { useState } from 'preact/hooks'
import type { Applicant } from '../../../src/wallet/index.ts'
import { CopyButton } from '../../components/button.tsx'
import { Dialog } from '../../components/dialog.tsx'
import { QrCode } from '../../components/wallet-link.tsx'
import { useCurrent, useLoaded } from '../hooks.ts'
import { useDeviceChange } from '../parts/device-change.tsx'
import { Failure, Form } from '../parts/form.tsx'
import { Waiting } from '../parts/rows.tsx'
import { linkToWallet } from '../site.ts'

function Approval({ applicant, onClose }: { applicant: Applicant; onClose(): void }) {
  const change = useDeviceChange('This is what keeps a thief from linking a device.')
  const approve = () => change.make(applicant.approve).then(onClose)
  return (
    <Form submit="Approve" onSubmit={approve} cancel="Decline" onCancel={onClose}>
      <p>
        <strong>
          <bdi>{applicant.name}</bdi>
        </strong>{' '}
        will have everything in this identity. Approve only if it is in your hands and shows this code.
      </p>
      <p class="link-code">{applicant.code}</p>
      {change.fields}
    </Form>
  )
}

export function LinkDevice({ onClose }: { onClose(): void }) {
  const { identity } = useCurrent()
  const [link, setLink] = useState<string>()
  const { value: applicant, error } = useLoaded(async (signal) => {
    const invitation = await identity.devices.invite()
    // One that cannot be closed now ends by itself.
    const close = () => invitation.close().catch(() => {})
    if (signal.aborted) close()
    signal.addEventListener('abort', close)
    setLink(linkToWallet(invitation.uri))
    return invitation.applicant()
  }, [])
  return (
    <Dialog title={applicant ? 'Is the code the same?' : 'Link a device'} onDismiss={onClose}>
      <Failure error={error} />
      {applicant && <Approval applicant={applicant} onClose={onClose} />}
      {!applicant && !error && (
        <div class="stack centered">
          <p class="muted">
            Scan this with the camera of your other device, or open the link there. It works once, for ten minutes.
          </p>
          {link ? <QrCode text={link} label="QR code for your other device" /> : <div class="qr-code empty" />}
          <Waiting>Waiting for your other device</Waiting>
          {link && <CopyButton text={link} label="Copy link" />}
        </div>
      )}
    </Dialog>
  )
}
