import { useState } from 'preact/hooks'
import { messageOf } from '../../src/core/errors.ts'
import type { LogoutScreen } from '../../src/server/oidc/screens.ts'
import { Button } from '../components/button.tsx'
import { Notice } from '../components/notice.tsx'
import { Party } from '../components/party.tsx'
import { api } from './api.ts'
import { Ending } from './ending.tsx'

export function Logout(screen: LogoutScreen) {
  const [isDone, setDone] = useState(false)
  const [failure, setFailure] = useState<string>()
  const signOut = () =>
    api.signOut(screen).then(
      () => (screen.next ? location.replace(screen.next) : setDone(true)),
      (error: unknown) => setFailure(messageOf(error)),
    )

  if (isDone) return <SignedOut />
  return (
    <>
      <h1>Sign out?</h1>
      <div class="panel stack">
        {screen.site && <Party {...screen.site} />}
        <p class="muted">
          This ends the sign-ins that you made here in this browser. A site that asked to keep you signed in ends that
          itself.
        </p>
        {failure && (
          <Notice tone="bad" title="You are still signed in:">
            {failure}
          </Notice>
        )}
        <div class="actions">
          <Button look="primary" onClick={signOut}>
            Sign out
          </Button>
          {history.length > 1 && <Button onClick={() => history.back()}>Back</Button>}
        </div>
      </div>
    </>
  )
}

export function SignedOut() {
  return (
    <Ending tone="good" icon="check" title="You are signed out">
      You can close this page.
    </Ending>
  )
}
