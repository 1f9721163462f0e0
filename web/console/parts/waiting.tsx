import type { ComponentChildren } from 'preact'
import { useCallback, useState } from 'preact/hooks'
import { Button } from '../../components/button.tsx'
import { Notice, Setback } from '../../components/notice.tsx'
import { View } from '../../components/page.tsx'
import { usePolling } from '../../components/use-polling.ts'
import { WalletLink } from '../../components/wallet-link.tsx'
import { sentenceOf } from './text.ts'

interface WaitingProps<T> {
  title: string
  link: { id: string; uri: string }
  read(id: string): Promise<T>
  /** The status for as long as no wallet has answered. */
  open: string
  /** Stands beside the QR code. */
  aside?: ComponentChildren
  onBack(): void
  children(outcome: T): ComponentChildren
}

const isLoopback = (): boolean => ['127.0.0.1', 'localhost', '[::1]'].includes(location.hostname)

/** Shows a link until a wallet has used it, and then the outcome. */
export function Waiting<T extends { status: string }>({
  title,
  link,
  read,
  open,
  aside,
  onBack,
  children,
}: WaitingProps<T>) {
  const [outcome, setOutcome] = useState<T>()
  const [failure, setFailure] = useState<string>()
  const poll = useCallback(() => read(link.id), [link.id])
  usePolling(
    outcome || failure ? undefined : poll,
    (value) => value.status !== open && setOutcome(value),
    (error) => setFailure(sentenceOf(error)),
  )
  if (outcome && outcome.status !== 'expired') return <div class="panel">{children(outcome)}</div>
  return (
    <div class="panel">
      <View title={title}>
        {outcome && <Setback kind="expired" onRetry={onBack} />}
        {failure && <Setback kind="failed" detail={failure} onRetry={() => setFailure(undefined)} />}
        {!outcome && !failure && (
          <>
            <WalletLink uri={link.uri} webWallet="../wallet/">
              {aside}
              {isLoopback() && (
                <Notice tone="neutral">A phone can answer only if the server has a public https URL.</Notice>
              )}
            </WalletLink>
            <div class="actions">
              <Button onClick={onBack}>Back</Button>
            </div>
          </>
        )}
      </View>
    </div>
  )
}
