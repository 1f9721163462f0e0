import type { ComponentChildren } from 'preact'
import { useLayoutEffect, useRef } from 'preact/hooks'
import { CopyButton } from '../../components/button.tsx'
import { Icon, type IconName } from '../../components/icon.tsx'

/** The top of a screen. It takes the focus, so that the keyboard and a screen reader go on from there. */
export function Heading({ title, lead, children }: { title: string; lead: string; children?: ComponentChildren }) {
  const heading = useRef<HTMLHeadingElement>(null)
  useLayoutEffect(() => {
    document.title = `${title} · Autonym console`
    heading.current?.focus({ preventScroll: true })
    scrollTo(0, 0)
  }, [title])
  return (
    <div class="heading">
      <div class="stack tight">
        <h1 ref={heading} tabIndex={-1}>
          {title}
        </h1>
        <p class="muted">{lead}</p>
      </div>
      {children}
    </div>
  )
}

export function Empty({ icon, title, children }: { icon: IconName; title: string; children: ComponentChildren }) {
  return (
    <div class="panel setback nothing">
      <span class="emblem large neutral">
        <Icon name={icon} />
      </span>
      <div class="stack tight">
        <h2>{title}</h2>
        <p class="muted">{children}</p>
      </div>
    </div>
  )
}

export interface Column<T> {
  title: string
  cell(item: T): ComponentChildren
  /** `wide` is left out on a phone. `buttons` has no visible title. */
  look?: 'wide' | 'buttons'
}

export function Table<T>({ label, columns, items }: { label: string; columns: Column<T>[]; items: readonly T[] }) {
  return (
    <div class="panel flush">
      <table aria-label={label}>
        <thead>
          <tr>
            {columns.map(({ title, look }) => (
              <th key={title} scope="col" class={look}>
                <span class={look === 'buttons' ? 'unseen' : undefined}>{title}</span>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {items.map((item, index) => (
            <tr key={index}>
              {columns.map(({ title, look, cell }) => (
                <td key={title} class={look}>
                  {cell(item)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  )
}

const TIME = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' })

export const timeText = (iso: string): string => TIME.format(new Date(iso))

export function Time({ at }: { at: string }) {
  return (
    <time dateTime={at} title={at}>
      {timeText(at)}
    </time>
  )
}

/** An identifier or a secret, to be copied whole. */
export function Copyable({ label, text }: { label: string; text: string }) {
  return (
    <div class="copyable">
      <div>
        <small>{label}</small>
        <code>{text}</code>
      </div>
      <CopyButton text={text} label="Copy" />
    </div>
  )
}

export function Json({ title, value }: { title: string; value: unknown }) {
  if (value === undefined) return null
  return (
    <details class="json">
      <summary>{title}</summary>
      <pre>{JSON.stringify(value, null, 2)}</pre>
    </details>
  )
}
