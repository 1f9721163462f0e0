import { useState } from 'preact/hooks'
import type { DeferredRequest } from '../../../src/issuer/index.ts'
import { Button } from '../../components/button.tsx'
import { Claims } from '../../components/claims.tsx'
import { TextField } from '../../components/fields.tsx'
import { describeFormat } from '../../components/formats.ts'
import { Badge, Notice, type Tone } from '../../components/notice.tsx'
import { api } from '../api.ts'
import { FormDialog } from '../parts/form.tsx'
import { Empty, Heading, Time } from '../parts/layout.tsx'
import { Paged, usePaging } from '../parts/loading.tsx'
import { rowsOf, sentenceOf } from '../parts/text.ts'

function Rejection({ id, onDone, onCancel }: { id: string; onDone(): void; onCancel(): void }) {
  const [reason, setReason] = useState('')
  return (
    <FormDialog
      title="Reject this request?"
      submit="Reject the request"
      isDangerous
      onSubmit={() => api.reject(id, reason).then(onDone)}
      onCancel={onCancel}
    >
      <TextField
        label="Reason, which the wallet is told"
        isRequired
        maxLength={500}
        value={reason}
        onInput={setReason}
      />
    </FormDialog>
  )
}

function Request({
  request,
  onApprove,
  onReject,
}: {
  request: DeferredRequest
  onApprove(): Promise<void>
  onReject(): void
}) {
  const { type, format, subject, requestedAt, claims = {} } = request
  return (
    <li class="panel stack">
      <div class="stack tight">
        <div class="spread">
          <h2>{type}</h2>
          <Badge tone="neutral">{describeFormat(format).label}</Badge>
        </div>
        <small>
          Asked for <Time at={requestedAt} /> {subject && <bdi>by {subject}</bdi>}
        </small>
      </div>
      <Claims rows={rowsOf(claims)} />
      <div class="halves">
        <Button onClick={onReject}>Reject</Button>
        <Button look="primary" onClick={onApprove}>
          Approve
        </Button>
      </div>
    </li>
  )
}

export function Approvals() {
  const requests = usePaging(api.deferred)
  const [rejecting, setRejecting] = useState<string>()
  const [news, setNews] = useState<{ tone: Tone; text: string }>()
  function report(tone: Tone, text: string): void {
    setNews({ tone, text })
    setRejecting(undefined)
    requests.reload()
  }
  const approve = (id: string) =>
    api.approve(id).then(
      () => report('good', 'Approved. The wallet can now collect the credential.'),
      (error) => report('bad', sentenceOf(error)),
    )
  const empty = (
    <Empty icon="check" title="Nothing waits for you">
      A request appears here when a wallet takes up an offer that needs approval.
    </Empty>
  )
  return (
    <>
      <Heading title="Approvals" lead="Credentials that wallets have asked for, held back until you decide.">
        <Button onClick={requests.reload}>Refresh</Button>
      </Heading>
      {news && <Notice tone={news.tone}>{news.text}</Notice>}
      <Paged from={requests} empty={empty}>
        {(items) => (
          <ul class="cards">
            {items.map((request) => (
              <Request
                key={request.id}
                request={request}
                onApprove={() => approve(request.id)}
                onReject={() => setRejecting(request.id)}
              />
            ))}
          </ul>
        )}
      </Paged>
      {rejecting && (
        <Rejection
          id={rejecting}
          onDone={() => report('neutral', 'Rejected. The wallet will be told why.')}
          onCancel={() => setRejecting(undefined)}
        />
      )}
    </>
  )
}
