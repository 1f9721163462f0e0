import type { ComponentChild } from 'preact'
import { useCallback, useEffect, useState } from 'preact/hooks'
import { messageOf } from '../../src/core/errors.ts'
import { Button } from '../components/button.tsx'
import type { ConsentActions } from '../components/consent.tsx'
import { Notice, Setback, type SetbackProps } from '../components/notice.tsx'
import { View } from '../components/page.tsx'
import { usePolling } from '../components/use-polling.ts'
import { WalletLink } from '../components/wallet-link.tsx'
import type { Link } from './api.ts'

export type Progress<Result> =
  { state: 'waiting' | 'expired' | 'declined' } | { state: 'accepted' | 'refused'; result: Result }

/** The wallet in the page, once it has read a link. */
export interface Prompt {
  show(actions: ConsentActions): ComponentChild
  accept(): Promise<unknown>
  decline(): Promise<unknown>
}

interface ExchangeProps<Result> {
  title: string
  lead: string
  /** The `autonym wallet` command that takes the link. */
  command: 'receive' | 'present'
  isLoopback: boolean
  start(): Promise<Link>
  progress(id: string): Promise<Progress<Result>>
  prompt(link: Link): Promise<Prompt>
  onResult(result: Result): void
  onBack(): void
}

/** An offer or a request, from making its link until some wallet has answered. Each try has a fresh link. */
export function Exchange<Result>(props: ExchangeProps<Result>) {
  const [setback, setSetback] = useState<SetbackProps>()
  return (
    <View key={setback?.kind} title={props.title} lead={setback ? undefined : props.lead}>
      {setback ? (
        <Setback {...setback} onRetry={() => setSetback(undefined)}>
          <Button onClick={props.onBack}>Back</Button>
        </Setback>
      ) : (
        <Attempt {...props} onSetback={setSetback} />
      )}
    </View>
  )
}

function Attempt<Result>(props: ExchangeProps<Result> & { onSetback(setback: SetbackProps): void }) {
  const { progress, onSetback } = props
  const [link, setLink] = useState<Link>()
  const [prompt, setPrompt] = useState<Prompt>()
  const [isWalletAtWork, setWalletAtWork] = useState(false)
  const fail = (error: unknown): void => onSetback({ kind: 'failed', detail: messageOf(error) })

  function follow(current: Progress<Result>): void {
    if ('result' in current) props.onResult(current.result)
    else if (current.state !== 'waiting') onSetback({ kind: current.state })
  }

  /** The wallet also fails where the link has expired or its answer is refused. The server can say which. */
  async function explain(error: unknown): Promise<void> {
    const current = link && (await progress(link.id).catch(() => undefined))
    if (current?.state === 'expired' || current?.state === 'refused') follow(current)
    else fail(error)
  }

  const answer = (send: () => Promise<unknown>) => async (): Promise<void> => {
    setWalletAtWork(true)
    await send().then(() => setWalletAtWork(false), explain)
  }

  useEffect(() => void props.start().then(setLink, fail), [])
  const read = useCallback(() => progress(link?.id ?? ''), [link])
  // The server counts a credential as issued before the wallet has checked and kept it.
  usePolling(link && !isWalletAtWork ? read : undefined, follow, fail)

  return (
    <>
      <div class="shortcut">
        <p>
          <strong>No wallet app?</strong> <span class="muted">This page has a real one built in.</span>
        </p>
        <Button
          look="primary"
          icon="wallet"
          isInactive={!link}
          onClick={() => link && props.prompt(link).then(setPrompt, explain)}
        >
          Use the wallet in this page
        </Button>
      </div>
      <WalletLink uri={link?.uri} webWallet="./wallet/">
        <p class="muted small">
          In a terminal: <code class="command">autonym wallet {props.command} 'LINK'</code>
        </p>
        {props.isLoopback && (
          <Notice tone="neutral" title="A phone cannot reach this server.">
            Its address works only on this computer. Put it behind a public https address and start it with{' '}
            <code class="command">--url https://…</code>
          </Notice>
        )}
      </WalletLink>
      <div class="actions">
        <Button onClick={props.onBack}>Back</Button>
      </div>
      {prompt?.show({
        onAccept: answer(prompt.accept),
        onDecline: answer(prompt.decline),
        onDismiss: () => setPrompt(undefined),
      })}
    </>
  )
}
