import type { ComponentChildren } from 'preact'
import { useLayoutEffect, useRef } from 'preact/hooks'

export const LOGO = new URL('../logo.svg', import.meta.url).href

export function Wordmark() {
  return (
    <>
      <img src={LOGO} alt="" width="30" height="30" />
      <strong>Autonym</strong>
    </>
  )
}

/** The frame of every page. `name` stands beside the logo. */
export function Page({ name, children }: { name: string; children: ComponentChildren }) {
  return (
    <>
      <header class="masthead">
        <Wordmark />
        <span>{name}</span>
      </header>
      <main class="stack loose">{children}</main>
    </>
  )
}

interface ViewProps {
  title: string
  lead?: string
  children: ComponentChildren
}

/** One screen of a flow. Where it replaces the control that had the focus, its heading takes the focus. */
export function View({ title, lead, children }: ViewProps) {
  const heading = useRef<HTMLHeadingElement>(null)
  useLayoutEffect(() => {
    const hasBeenUsed = navigator.userActivation?.hasBeenActive ?? true
    if (hasBeenUsed && document.activeElement === document.body) heading.current?.focus()
  }, [title])
  return (
    <div class="view stack">
      <div class="stack tight">
        <h2 ref={heading} tabIndex={-1}>
          {title}
        </h2>
        {lead && <p class="muted">{lead}</p>}
      </div>
      {children}
    </div>
  )
}
