import { useEffect, useState } from 'preact/hooks'
import { messageOf } from '../../src/core/errors.ts'
import type { Links, LoginScreen, Progress } from '../../src/server/oidc/screens.ts'
import { Button, CopyButton } from '../components/button.tsx'
import { Icon } from '../components/icon.tsx'
import { Notice, Setback } from '../components/notice.tsx'
import { View } from '../components/page.tsx'
import { Party } from '../components/party.tsx'
import { usePolling } from '../components/use-polling.ts'
import { QrCode } from '../components/wallet-link.tsx'
import { api } from './api.ts'
import { Over } from './ending.tsx'

type Stage = Progress | { state: 'failed'; detail: string }

export function Login(screen: LoginScreen) {
  const [stage, setStage] = useState<Stage>(screen.setback ?? { state: 'waiting' })
  const fail = (error: unknown): void => setStage({ state: 'failed', detail: messageOf(error) })
  const cancel = <Button onClick={() => api.cancel().then(({ next }) => location.replace(next), fail)}>Cancel</Button>
  useEffect(() => {
    // A response code works once, so a reload must not send it again.
    history.replaceState(null, '', './')
  }, [])
  useEffect(() => {
    if (stage.state === 'verified') location.replace('./return')
  }, [stage.state])
  // The login itself may have run out while the page showed a setback.
  const retry = () =>
    api.progress().then(({ state }) => setStage({ state: state === 'over' ? state : 'waiting' }), fail)

  if (stage.state === 'over') return <Over />
  return (
    <>
      <h1>Sign in with your wallet</h1>
      <div class="panel stack">
        <Party {...screen.site} />
        <View key={stage.state} title="This site asks for">
          <Asked {...screen} />
          {stage.state === 'waiting' && (
            <>
              <Attempt onProgress={setStage} onError={fail} />
              <div class="actions">{cancel}</div>
            </>
          )}
          {stage.state === 'verified' && (
            <Notice tone="good" title="Accepted.">
              Taking you back to the site.
            </Notice>
          )}
          {stage.state !== 'waiting' && stage.state !== 'verified' && (
            <Setback kind={stage.state} detail={'detail' in stage ? stage.detail : undefined} onRetry={retry}>
              {cancel}
            </Setback>
          )}
        </View>
      </div>
    </>
  )
}

function Asked({ credentials, staysSignedIn }: LoginScreen) {
  const entries = [
    { icon: 'lock', title: 'An identifier', text: 'To know you again when you return' } as const,
    ...credentials.map(
      ({ label, claims }) =>
        ({ icon: 'wallet', title: label, text: claims.join(', ') || 'That you hold one' }) as const,
    ),
    ...(staysSignedIn
      ? [{ icon: 'clock', title: 'To keep you signed in', text: 'Without asking your wallet each time' } as const]
      : []),
  ]
  return (
    <ul class="asked">
      {entries.map(({ icon, title, text }) => (
        <li key={title}>
          <Icon name={icon} />
          <div>
            <strong>{title}</strong>
            <small>{text}</small>
          </div>
        </li>
      ))}
    </ul>
  )
}

/** From making the links until some wallet has answered. Each try has fresh ones. */
function Attempt({ onProgress, onError }: { onProgress(progress: Progress): void; onError(error: unknown): void }) {
  const [links, setLinks] = useState<Links>()
  useEffect(() => void api.links().then(setLinks, onError), [])
  usePolling(links && api.progress, onProgress, onError)

  const hasCode = !links || links.otherDevice !== undefined
  return (
    <div class={hasCode ? 'wallet-link' : undefined}>
      {links?.otherDevice ? <QrCode text={links.otherDevice} /> : hasCode && <div class="qr-code empty" />}
      <div class="stack snug" inert={!links}>
        <p class="waiting" role="status">
          Waiting for a wallet
        </p>
        <p class="muted small">
          {hasCode && 'Scan the code with a wallet on another device, or use one on this device. '}
          This page moves on by itself.
        </p>
        <a class="button primary" href={links?.webWallet}>
          <Icon name="wallet" />
          Use the web wallet
        </a>
        <div class="halves">
          <a class="button plain" href={links?.sameDevice}>
            <Icon name="open" />
            Open app
          </a>
          {hasCode && <CopyButton text={links?.otherDevice ?? ''} label="Copy link" />}
        </div>
        {hasCode && <p class="muted small">The code signs in this browser. Never scan one that someone sent you.</p>}
      </div>
    </div>
  )
}
