import { mount } from '../components/mount.tsx'
import { Notice } from '../components/notice.tsx'
import { Page } from '../components/page.tsx'

declare const trustedTypes:
  | { createPolicy(name: string, rules: object): { createScriptURL(url: string): string } }
  | undefined

function keepForOfflineUse(): void {
  const rules = { createScriptURL: (_: string) => './worker.js' }
  const policy = typeof trustedTypes === 'undefined' ? rules : trustedTypes.createPolicy('worker', rules)
  // Without a worker, as in some private windows, the wallet still works while it is online.
  navigator.serviceWorker?.register(policy.createScriptURL('')).catch(() => {})
}

function refuse(reason: string): void {
  mount(
    <Page name="Wallet">
      <h1>The wallet cannot start</h1>
      <Notice tone="bad">{reason}</Notice>
    </Page>,
  )
}

async function start(): Promise<void> {
  // A static host may not forbid framing, and a page around the wallet could steer its user's clicks.
  if (window.top !== window) return refuse('It does not run inside another page. Open it in a tab of its own.')
  if (!isSecureContext) return refuse('It needs a secure connection. Open it at an https address.')
  mount(null)
  const { App } = await import('./app.tsx')
  mount(<App />)
  keepForOfflineUse()
}

start().catch(() => refuse('It could not be loaded. Check your connection and reload the page.'))
