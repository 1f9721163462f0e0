import { useState } from 'preact/hooks'
import type { PendingCredential } from '../../../src/wallet/index.ts'
import { Dialog } from '../../components/dialog.tsx'
import { Notice } from '../../components/notice.tsx'
import { useCurrent } from '../hooks.ts'
import { Failure, Form } from '../parts/form.tsx'
import { Message, Row, Rows } from '../parts/rows.tsx'
import { sentenceOf, siteOf } from '../words.ts'

const titleOf = ({ display }: PendingCredential): string => display?.name ?? 'Credential'
const issuerOf = ({ issuer }: PendingCredential): string => issuer.display?.name ?? siteOf(new URL(issuer.url).origin)

function Check({ pending, isOver, onClose }: { pending: PendingCredential; isOver: boolean; onClose(): void }) {
  const { identity, changed } = useCurrent()
  const [answer, setAnswer] = useState<{ isUndecided?: boolean; error?: unknown }>({})
  async function collect(): Promise<void> {
    setAnswer({})
    try {
      if ((await identity.credentials.collect(pending)).length > 0) onClose()
      else setAnswer({ isUndecided: true })
    } catch (error) {
      setAnswer({ error })
    }
    changed()
  }
  async function abandon(): Promise<void> {
    await (await identity.wallet()).issuances.abandon(pending.id)
    onClose()
    changed()
  }
  return (
    <Dialog title={titleOf(pending)} onDismiss={onClose}>
      {isOver && answer.error ? (
        <Form submit="Done" onSubmit={onClose}>
          <Message icon="cross" tone="bad" title="Not issued">
            <bdi>{issuerOf(pending)}</bdi> will not issue it. {sentenceOf(answer.error)}
          </Message>
        </Form>
      ) : (
        <Form submit="Check now" onSubmit={collect} cancel="Stop waiting" onCancel={abandon}>
          <p>
            <bdi>{issuerOf(pending)}</bdi> needs time to decide on this credential.
          </p>
          {answer.isUndecided && <Notice tone="neutral">It has not decided yet. Check again later.</Notice>}
          <Failure error={answer.error} />
        </Form>
      )}
    </Dialog>
  )
}

/** The credentials that issuers have deferred. A rejection takes one off the list, so its dialog outlasts its row. */
export function Pending({ all }: { all: readonly PendingCredential[] }) {
  const [open, setOpen] = useState<PendingCredential>()
  return (
    <>
      {all.length > 0 && (
        <Rows label="On their way">
          {all.map((one) => (
            <Row
              key={one.id}
              icon="clock"
              title={titleOf(one)}
              detail={`Waiting for ${issuerOf(one)}`}
              onClick={() => setOpen(one)}
            />
          ))}
        </Rows>
      )}
      {open && (
        <Check pending={open} isOver={!all.some(({ id }) => id === open.id)} onClose={() => setOpen(undefined)} />
      )}
    </>
  )
}
