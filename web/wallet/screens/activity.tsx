import { useState } from 'preact/hooks'
import type { App, HistoryEvent } from '../../../src/wallet/index.ts'
import { Button } from '../../components/button.tsx'
import { Dialog } from '../../components/dialog.tsx'
import type { IconName } from '../../components/icon.tsx'
import { Notice } from '../../components/notice.tsx'
import { useCurrent, useData } from '../hooks.ts'
import { Form } from '../parts/form.tsx'
import { Row, Rows, Section } from '../parts/rows.tsx'
import { Unreadable } from '../parts/unreadable.tsx'
import { dayOf, labelOf, momentOf, siteOf } from '../words.ts'

const PAGE_LENGTH = 50

const KINDS: Record<HistoryEvent['kind'], [IconName, string]> = {
  received: ['download', 'Received from'],
  shared: ['open', 'Shared with'],
  declined: ['cross', 'Declined'],
  'signed-in': ['person', 'Signed in to'],
  signed: ['key', 'Signed for'],
}

/** A party's name is its own word, so its address stands under it. Without a name the address is the title already. */
function linesUnder({ name, origin }: { name?: string; origin: string }, ...lines: string[]) {
  return [...(name ? [siteOf(origin)] : []), ...lines].map((line) => <span key={line}>{line}</span>)
}

function Revoke({ app, onClose }: { app: App; onClose(): void }) {
  const { identity, changed } = useCurrent()
  async function revoke(): Promise<void> {
    await identity.apps.revoke(app.origin)
    if (await changed()) return onClose()
    throw new Error('saved, but the app will not be cut off until this device is back online')
  }
  return (
    <Dialog title={`Revoke ${app.name ?? siteOf(app.origin)}?`} onDismiss={onClose}>
      <Form submit="Revoke" look="danger" onSubmit={revoke} onCancel={onClose}>
        {identity.server ? (
          <p>It can no longer act in your name, on any device. It keeps what you have already shared with it.</p>
        ) : (
          <>
            <p>It can no longer ask this device to sign. It keeps what you have already shared with it.</p>
            <Notice tone="warning">
              This identity has no server to announce it, so the app can act in your name until its session expires.
              Sign out in the app as well.
            </Notice>
          </>
        )}
      </Form>
    </Dialog>
  )
}

function Event({ event: { kind, party, items, at } }: { event: HistoryEvent }) {
  const [icon, words] = KINDS[kind]
  const what = items.map(({ name, claims }) =>
    kind === 'received' ? name : `${name}: ${claims.map(labelOf).join(', ') || 'no details'}`,
  )
  const detail = linesUnder(party, ...what, momentOf(at))
  return <Row icon={icon} title={`${words} ${party.name ?? siteOf(party.origin)}`} detail={detail} />
}

export function Activity() {
  const { value: apps, error: appsError } = useData((identity) => identity.apps.list())
  const { value: events, error: eventsError } = useData((identity) => identity.history())
  const [revoking, setRevoking] = useState<App>()
  const [count, setCount] = useState(PAGE_LENGTH)
  return (
    <Section
      isMain
      title="Activity"
      lead="Who can act in your name, and what you have shared. Only your devices can see this."
    >
      <Section title="Apps">
        <Unreadable what="apps" error={appsError} />
        {apps?.length === 0 && <p class="blank">You are not signed in to any app.</p>}
        <Rows label="Apps">
          {apps?.map((app) => (
            <Row
              key={app.origin}
              icon="person"
              title={app.name ?? siteOf(app.origin)}
              detail={linesUnder(app, `Until ${dayOf(app.sessions[0]?.expiresAt ?? '')}`)}
            >
              <Button onClick={() => setRevoking(app)}>Revoke</Button>
            </Row>
          ))}
        </Rows>
      </Section>
      <Section title="History">
        <Unreadable what="history" error={eventsError} />
        {events?.length === 0 && <p class="blank">You have not received or shared anything yet.</p>}
        <Rows label="History">
          {events?.slice(0, count).map((event) => (
            <Event key={event.id} event={event} />
          ))}
        </Rows>
        {events && events.length > count && <Button onClick={() => setCount(count + PAGE_LENGTH)}>Show earlier</Button>}
      </Section>
      {revoking && <Revoke app={revoking} onClose={() => setRevoking(undefined)} />}
    </Section>
  )
}
