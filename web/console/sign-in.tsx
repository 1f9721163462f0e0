import { useState } from 'preact/hooks'
import { Notice } from '../components/notice.tsx'
import { Page } from '../components/page.tsx'
import { Form } from './parts/form.tsx'
import { signIn } from './session.ts'

export function SignIn({ wasRefused, onDone }: { wasRefused: boolean; onDone(): void }) {
  const [key, setKey] = useState('')
  return (
    <div class="sign-in">
      <Page name="Console">
        <div class="panel stack">
          <div class="stack tight">
            <h1>Sign in</h1>
            <p class="muted">Issue credentials, ask for them, and look after this server.</p>
          </div>
          {wasRefused && <Notice tone="warning">The server no longer accepts your key.</Notice>}
          <Form submit="Sign in" onSubmit={() => signIn(key.trim()).then(onDone)}>
            <label class="field">
              API key
              <input
                type="password"
                required
                autocomplete="off"
                onInput={(event) => setKey(event.currentTarget.value)}
              />
            </label>
          </Form>
        </div>
        <p class="muted small">
          It is in <code>AUTONYM_API_KEY</code>, or in the file <code>api-key</code> of the server's data folder. Only
          this tab keeps it.
        </p>
      </Page>
    </div>
  )
}
