import type { ComponentChildren } from 'preact'
import { Button } from '../../components/button.tsx'
import { Dialog } from '../../components/dialog.tsx'
import { Notice } from '../../components/notice.tsx'

export function SecretDialog({
  title,
  onDone,
  children,
}: {
  title: string
  onDone(): void
  children: ComponentChildren
}) {
  return (
    <Dialog title={title} onDismiss={onDone}>
      <Notice tone="warning">Copy the secret now. It is not shown again.</Notice>
      {children}
      <Button look="primary" onClick={onDone}>
        Done
      </Button>
    </Dialog>
  )
}
