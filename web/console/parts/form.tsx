import type { ComponentChildren } from 'preact'
import { useState } from 'preact/hooks'
import { Button } from '../../components/button.tsx'
import { Dialog } from '../../components/dialog.tsx'
import { Notice } from '../../components/notice.tsx'
import { sentenceOf } from './text.ts'

interface FormProps {
  /** The label of the button. */
  submit: string
  isDangerous?: boolean
  /** What it throws is shown, and the form keeps what was typed. */
  onSubmit(): Promise<unknown>
  onCancel?(): void
  children?: ComponentChildren
}

export function Form({ submit, isDangerous, onSubmit, onCancel, children }: FormProps) {
  const [isBusy, setBusy] = useState(false)
  const [failure, setFailure] = useState<string>()
  async function send(event: Event): Promise<void> {
    event.preventDefault()
    setBusy(true)
    setFailure(undefined)
    try {
      await onSubmit()
    } catch (error) {
      setFailure(sentenceOf(error))
    }
    setBusy(false)
  }
  return (
    <form class="stack" onSubmit={send}>
      {children}
      {failure && <Notice tone="bad">{failure}</Notice>}
      <div class="actions">
        <Button type="submit" look={isDangerous ? 'danger' : 'primary'} isInactive={isBusy}>
          {submit}
        </Button>
        {onCancel && <Button onClick={onCancel}>Cancel</Button>}
      </div>
    </form>
  )
}

export function FormDialog({ title, ...form }: FormProps & { title: string; onCancel(): void }) {
  return (
    <Dialog title={title} onDismiss={form.onCancel}>
      <Form {...form} />
    </Dialog>
  )
}
