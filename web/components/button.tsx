import type { ComponentChildren } from 'preact'
import { useEffect, useState } from 'preact/hooks'
import { Icon, type IconName } from './icon.tsx'

interface ButtonProps {
  look?: 'primary' | 'plain' | 'danger'
  icon?: IconName
  type?: 'button' | 'submit'
  /** Where this returns a promise, the button is busy until it settles. It must handle its own errors. */
  onClick?: () => unknown
  /** The button then ignores clicks, but keeps the focus, which a disabled one would lose. */
  isInactive?: boolean
  children: ComponentChildren
}

export function Button({ look = 'plain', icon, type = 'button', onClick, isInactive, children }: ButtonProps) {
  const [isBusy, setBusy] = useState(false)
  function click(event: MouseEvent): void {
    // The second half of a double click would land on whatever the next screen has in this place.
    if (isBusy || isInactive || event.detail > 1) {
      event.preventDefault()
      return
    }
    const work = onClick?.()
    if (!(work instanceof Promise)) return
    setBusy(true)
    work.finally(() => setBusy(false))
  }
  return (
    <button
      type={type}
      class={`button ${look}`}
      aria-disabled={isBusy || isInactive}
      aria-busy={isBusy}
      onClick={click}
    >
      {icon && <Icon name={icon} />}
      {children}
    </button>
  )
}

const CONFIRMATION_MILLISECONDS = 2000

/** Absent on a page served over plain http, where a browser offers no clipboard. */
export function CopyButton({ text, label }: { text: string; label: string }) {
  const [outcome, setOutcome] = useState<'Copied' | 'Not copied'>()
  useEffect(() => {
    const timer = setTimeout(() => setOutcome(undefined), CONFIRMATION_MILLISECONDS)
    return () => clearTimeout(timer)
  }, [outcome])
  if (!navigator.clipboard) return null
  const copy = () =>
    navigator.clipboard.writeText(text).then(
      () => setOutcome('Copied'),
      () => setOutcome('Not copied'),
    )
  return (
    <Button icon={outcome === 'Copied' ? 'check' : 'copy'} onClick={copy}>
      <span aria-live="polite">{outcome ?? label}</span>
    </Button>
  )
}
