import type { ComponentChildren } from 'preact'
import { Icon, type IconName } from '../../components/icon.tsx'
import type { Tone } from '../../components/notice.tsx'

export function Avatar({ name = '', image }: { name?: string; image?: string }) {
  return image ? (
    <img class="avatar" src={image} alt="" />
  ) : (
    <span class="avatar" aria-hidden="true">
      {[...name][0]?.toUpperCase()}
    </span>
  )
}

export function Rows({ label, children }: { label: string; children: ComponentChildren }) {
  return (
    <ul class="rows" aria-label={label}>
      {children}
    </ul>
  )
}

interface RowProps {
  icon: IconName
  title: string
  detail?: ComponentChildren
  /** Makes the whole row a button. `children` must then hold none. */
  onClick?(): void
  children?: ComponentChildren
}

export function Row({ icon, title, detail, onClick, children }: RowProps) {
  const content = (
    <>
      <span class="tile">
        <Icon name={icon} />
      </span>
      <span class="words">
        <strong>
          <bdi>{title}</bdi>
        </strong>
        {detail && <small>{detail}</small>}
      </span>
      {children}
    </>
  )
  return (
    <li>
      {onClick ? (
        <button type="button" class="row" onClick={onClick}>
          {content}
          <Icon name="next" />
        </button>
      ) : (
        <div class="row">{content}</div>
      )}
    </li>
  )
}

interface MessageProps {
  icon: IconName
  tone?: Tone
  title: string
  children: ComponentChildren
}

/** Fills the place of a list that is empty, or of a flow that has ended. */
export function Message({ icon, tone = 'neutral', title, children }: MessageProps) {
  return (
    <div class="message" role="status">
      <span class={`emblem large ${tone}`}>
        <Icon name={icon} />
      </span>
      <strong>{title}</strong>
      <p class="muted">{children}</p>
    </div>
  )
}

interface SectionProps {
  title: string
  lead?: string
  /** Stands beside the title. */
  action?: ComponentChildren
  isMain?: boolean
  children: ComponentChildren
}

export function Section({ title, lead, action, isMain, children }: SectionProps) {
  const Heading = isMain ? 'h1' : 'h2'
  return (
    <section class={isMain ? 'stack' : 'stack snug'}>
      <div class="stack tight">
        <div class="spread">
          <Heading>{title}</Heading>
          {action}
        </div>
        {lead && <p class="muted">{lead}</p>}
      </div>
      {children}
    </section>
  )
}

export function Waiting({ children }: { children: ComponentChildren }) {
  return (
    <p class="waiting" role="status">
      {children}
    </p>
  )
}
