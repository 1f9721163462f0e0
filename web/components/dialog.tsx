import type { ComponentChildren } from 'preact'
import { useId, useLayoutEffect, useRef } from 'preact/hooks'
import { Icon } from './icon.tsx'

interface DialogProps {
  title: string
  /** Called on Escape and by the close button. */
  onDismiss(): void
  children: ComponentChildren
}

/** Modal for as long as it is rendered; a sheet from the bottom on a phone. */
export function Dialog({ title, onDismiss, children }: DialogProps) {
  const dialog = useRef<HTMLDialogElement>(null)
  const titleId = useId()
  useLayoutEffect(() => {
    const element = dialog.current
    element?.showModal()
    // Closing, unlike removal, gives the focus back to what opened it.
    return () => element?.close()
  }, [])
  function cancel(event: Event): void {
    event.preventDefault()
    onDismiss()
  }
  return (
    <dialog ref={dialog} class="dialog" aria-labelledby={titleId} onCancel={cancel}>
      <div class="stack">
        <div class="spread">
          <h2 id={titleId}>{title}</h2>
          <button type="button" class="close" aria-label="Close" onClick={onDismiss}>
            <Icon name="cross" />
          </button>
        </div>
        {children}
      </div>
    </dialog>
  )
}
