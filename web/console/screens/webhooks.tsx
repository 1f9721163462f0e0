import { useState } from 'preact/hooks'
import type { Webhook } from '../../../src/server/webhooks/endpoints.ts'
import type { Attempt } from '../../../src/server/webhooks/send.ts'
import { Button } from '../../components/button.tsx'
import { Choices, TextField } from '../../components/fields.tsx'
import { Badge, Notice } from '../../components/notice.tsx'
import { api } from '../api.ts'
import { describeEvent } from '../parts/event-names.ts'
import { FormDialog } from '../parts/form.tsx'
import { Copyable, Empty, Heading, Time } from '../parts/layout.tsx'
import { Loaded, useLoading } from '../parts/loading.tsx'
import { SecretDialog } from '../parts/secret.tsx'
import { sentenceOf } from '../parts/text.ts'

const USUAL_EVENTS = ['offer.issued', 'offer.failed', 'request.presented', 'request.failed']
const EVENT_OPTIONS = [...USUAL_EVENTS, 'offer.deferred', 'offer.revoked'].map((value) => ({
  value,
  label: describeEvent(value).label,
}))

function Addition({ onDone }: { onDone(): void }) {
  const [url, setUrl] = useState('')
  const [events, setEvents] = useState(USUAL_EVENTS)
  const [secret, setSecret] = useState<string>()
  if (secret)
    return (
      <SecretDialog title="The webhook is added" onDone={onDone}>
        <Copyable label="Signing secret" text={secret} />
      </SecretDialog>
    )
  const add = async () => setSecret((await api.createWebhook(url.trim(), events)).secret)
  return (
    <FormDialog title="Add a webhook" submit="Add it" onSubmit={add} onCancel={onDone}>
      <TextField label="URL" isRequired value={url} onInput={setUrl} />
      <Choices legend="Events" type="checkbox" options={EVENT_OPTIONS} chosen={events} onChange={setEvents} />
    </FormDialog>
  )
}

function WebhookCard({ webhook: { id, url, events, status }, onDelete }: { webhook: Webhook; onDelete(): void }) {
  const { value: deliveries } = useLoading(() => api.deliveries(id))
  const [attempt, setAttempt] = useState<Attempt>()
  const failing = deliveries?.find(({ lastError }) => lastError)
  const test = () =>
    api.testWebhook(id).then(setAttempt, (error) => setAttempt({ delivered: false, error: sentenceOf(error) }))
  return (
    <li class="panel stack">
      <div class="spread">
        <strong>{url}</strong>
        {status === 'active' ? <Badge tone="good">Active</Badge> : <Badge tone="bad">Turned off</Badge>}
      </div>
      <dl class="facts">
        <dt>Events</dt>
        <dd>{events.map((type) => describeEvent(type).label).join(', ')}</dd>
      </dl>
      {failing && status === 'active' && (
        <Notice tone="warning">
          {sentenceOf(failing.lastError)} The next attempt is at <Time at={failing.dueAt} />.
        </Notice>
      )}
      {attempt && (
        <Notice tone={attempt.delivered ? 'good' : 'bad'}>
          {attempt.delivered ? 'The test event was delivered.' : sentenceOf(attempt.error)}
        </Notice>
      )}
      <div class="halves">
        <Button onClick={test}>Send a test</Button>
        <Button onClick={onDelete}>Delete</Button>
      </div>
    </li>
  )
}

export function Webhooks() {
  const webhooks = useLoading(api.webhooks)
  const [isAdding, setAdding] = useState(false)
  const [deleting, setDeleting] = useState<Webhook>()
  function done(): void {
    setAdding(false)
    setDeleting(undefined)
    webhooks.reload()
  }
  return (
    <>
      <Heading
        title="Webhooks"
        lead="Signed messages to your own systems, retried for three days. They hold no claims."
      >
        <Button look="primary" onClick={() => setAdding(true)}>
          Add a webhook
        </Button>
      </Heading>
      <Loaded from={webhooks}>
        {(items) =>
          items.length === 0 ? (
            <Empty icon="open" title="No webhooks yet">
              Add one to learn when a credential is issued or presented, or when that fails.
            </Empty>
          ) : (
            <ul class="cards">
              {items.map((webhook) => (
                <WebhookCard key={webhook.id} webhook={webhook} onDelete={() => setDeleting(webhook)} />
              ))}
            </ul>
          )
        }
      </Loaded>
      {isAdding && <Addition onDone={done} />}
      {deleting && (
        <FormDialog
          title="Delete this webhook?"
          submit="Delete the webhook"
          isDangerous
          onSubmit={() => api.deleteWebhook(deleting.id).then(done)}
          onCancel={done}
        >
          <p>
            Nothing more is sent to <code>{deleting.url}</code>, not even what still waits.
          </p>
        </FormDialog>
      )}
    </>
  )
}
