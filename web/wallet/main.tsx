import { mount } from '../components/mount.tsx'
import { DeadEnd } from './parts/dead-end.tsx'

declare const trustedTypes:
  | { createPolicy(name: string, rules: object): { createScriptURL(url: string): string } }
  | undefined

function keepForOfflineUse(): void {
  const rules = { createScriptURL: (_: string) => './worker.js' }
  const policy = typeof trustedTypes === 'undefined' ? rules : trustedTypes.createPolicy('worker', rules)
  // Without a worker, as in some private windows, the wallet still works while it is online.
  navigator.serviceWorker?.register(policy.createScriptURL('')).catch(() => {})
}

function refuse(reason: string, canRetry = false): void {
  mount(<DeadEnd title="The wallet cannot start" reason={reason} canRetry={canRetry} />)
}

async function start(): Promise<void> {
  // A static host may not forbid framing, and a page around the wallet could steer its user's clicks.
  if (window.top !== window) return refuse('It does not run inside another page. Open it in a tab of its own.')
  if (!isSecureContext) return refuse('It needs a secure connection. Open it at an https address.')
  if (!globalThis.indexedDB) return refuse('This browser gives it no place to keep your data. Use another one.')
  mount(null)
  const { App } = await import('./app.tsx')
  mount(<App />)
  keepForOfflineUse()
}

start().catch(() => refuse('It could not be loaded. Check your connection.', true))
