import type { ComponentChildren } from 'preact'
import { Button } from './button.tsx'
import { Icon, type IconName } from './icon.tsx'

export type Tone = 'neutral' | 'good' | 'warning' | 'bad'

const ICONS: Record<Tone, IconName> = { neutral: 'info', good: 'check', warning: 'alert', bad: 'cross' }

export function Notice({ tone, title, children }: { tone: Tone; title?: string; children: ComponentChildren }) {
  return (
    <div class={`notice ${tone}`} role={tone === 'bad' ? 'alert' : 'status'}>
      <Icon name={ICONS[tone]} />
      <p>
        {title && <strong>{title} </strong>}
        {children}
      </p>
    </div>
  )
}

export function Badge({ tone, children }: { tone: Tone; children: ComponentChildren }) {
  return <span class={`badge ${tone}`}>{children}</span>
}

const SETBACKS = {
  expired: {
    tone: 'warning',
    icon: 'clock',
    title: 'The link has expired',
    text: 'It was not used in time. Get a new one.',
  },
  declined: {
    tone: 'neutral',
    icon: 'lock',
    title: 'Declined in the wallet',
    text: 'Nothing was exchanged. A wallet may always say no.',
  },
  refused: {
    tone: 'bad',
    icon: 'cross',
    title: 'The answer was not accepted',
    text: 'What the wallet sent did not pass the checks.',
  },
  failed: {
    tone: 'bad',
    icon: 'alert',
    title: 'That did not work',
    text: 'Check your connection, then try again.',
  },
} as const

export interface SetbackProps {
  kind: keyof typeof SETBACKS
  /** The error's own message. */
  detail?: string
}

/** An exchange that ended without a result, and the way to try again. `children` are further buttons. */
export function Setback({
  kind,
  detail,
  onRetry,
  children,
}: SetbackProps & { onRetry(): void; children?: ComponentChildren }) {
  const { tone, icon, title, text } = SETBACKS[kind]
  return (
    <div class="setback">
      <span class={`emblem large ${tone}`}>
        <Icon name={icon} />
      </span>
      <div class="stack tight" role="alert">
        <h3>{title}</h3>
        <p class="muted">{text}</p>
        {detail && <code>{detail}</code>}
      </div>
      <div class="actions">
        <Button look="primary" onClick={onRetry}>
          Try again
        </Button>
        {children}
      </div>
    </div>
  )
}
