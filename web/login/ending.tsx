import type { ComponentChildren } from 'preact'
import { Icon, type IconName } from '../components/icon.tsx'
import type { Tone } from '../components/notice.tsx'

interface EndingProps {
  tone: Tone
  icon: IconName
  title: string
  detail?: string
  children: ComponentChildren
}

/** A screen from which only the site can start anew. */
export function Ending({ tone, icon, title, detail, children }: EndingProps) {
  return (
    <div class="panel">
      <div class="setback ending">
        <span class={`emblem large ${tone}`}>
          <Icon name={icon} />
        </span>
        <div class="stack tight" role="status">
          <h1>{title}</h1>
          <p class="muted">{children}</p>
          {detail && <code>{detail}</code>}
        </div>
      </div>
    </div>
  )
}

export function Over() {
  return (
    <Ending tone="warning" icon="clock" title="This sign-in cannot go on here">
      It has ended, or it was begun in another browser. If you are not signed in, go back to the site and start again.
    </Ending>
  )
}
