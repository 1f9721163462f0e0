import type { ComponentChildren } from 'preact'
import { useEffect, useState } from 'preact/hooks'
import type { Page } from '../../../src/issuer/index.ts'
import { Button } from '../../components/button.tsx'
import { Notice } from '../../components/notice.tsx'
import { sentenceOf } from './text.ts'

export interface Loading<T> {
  value?: T
  failure?: string
  isStale: boolean
  reload(): void
}

/** Loads again when `subject` changes. The last value stays meanwhile, and an answer that is overtaken is dropped. */
export function useLoading<T>(load: () => Promise<T>, subject = ''): Loading<T> {
  const [round, setRound] = useState(0)
  const [state, setState] = useState<{ value?: T; failure?: string; stamp?: string }>({})
  const stamp = `${round} ${subject}`
  useEffect(() => {
    let isWanted = true
    load().then(
      (value) => isWanted && setState({ value, stamp }),
      (error: unknown) => isWanted && setState({ failure: sentenceOf(error), stamp }),
    )
    return () => {
      isWanted = false
    }
  }, [stamp])
  return { ...state, isStale: state.stamp !== stamp, reload: () => setRound((last) => last + 1) }
}

export function Loaded<T>({ from, children }: { from: Loading<T>; children(value: T): ComponentChildren }) {
  if (from.value !== undefined) return <>{children(from.value)}</>
  if (!from.failure) return <div class="panel placeholder" role="status" aria-label="Loading" />
  return (
    <div class="stack snug">
      <Notice tone="bad">{from.failure}</Notice>
      <div class="actions">
        <Button onClick={from.reload}>Try again</Button>
      </div>
    </div>
  )
}

type Filters = Record<string, string | undefined>

export interface Paging<T> extends Loading<Page<T>> {
  /** The `after` of each page up to this one. */
  trail: string[]
  turnTo(trail: string[]): void
}

/** Starts again at the newest when a filter changes. */
export function usePaging<T>(load: (filters: Filters) => Promise<Page<T>>, filters: Filters = {}): Paging<T> {
  const subject = JSON.stringify(filters)
  const [position, setPosition] = useState({ subject, trail: [] as string[] })
  if (position.subject !== subject) setPosition({ subject, trail: [] })
  const trail = position.subject === subject ? position.trail : []
  const after = trail.at(-1)
  const loading = useLoading(() => load({ ...filters, after }), subject + after)
  return { ...loading, trail, turnTo: (next) => setPosition({ subject, trail: next }) }
}

interface PagedProps<T> {
  from: Paging<T>
  empty: ComponentChildren
  children(items: T[]): ComponentChildren
}

export function Paged<T>({ from, empty, children }: PagedProps<T>) {
  const { trail, turnTo, isStale } = from
  return (
    <Loaded from={from}>
      {({ items, next }) => (
        <>
          {items.length > 0 && children(items)}
          {items.length === 0 &&
            (next ? <Notice tone="neutral">Nothing so far. Older entries have not been searched yet.</Notice> : empty)}
          {(next || trail.length > 0) && (
            <nav class="spread" aria-label="Pages">
              <span class="muted small" role="status">
                Page {trail.length + 1}
              </span>
              <div class="actions">
                <Button isInactive={trail.length === 0} onClick={() => turnTo(trail.slice(0, -1))}>
                  Newer
                </Button>
                <Button isInactive={!next || isStale} onClick={() => turnTo([...trail, next as string])}>
                  Older
                </Button>
              </div>
            </nav>
          )}
        </>
      )}
    </Loaded>
  )
}
