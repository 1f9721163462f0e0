import { useState } from 'preact/hooks'
import { IdentityManager, type ManagerOptions, readPasskey } from '../../../src/wallet/index.ts'
import { Button } from '../../components/button.tsx'
import { Dialog } from '../../components/dialog.tsx'
import { Notice } from '../../components/notice.tsx'
import { useLoaded } from '../hooks.ts'
import { Failure, Form, Input } from '../parts/form.tsx'
import { Frame } from '../parts/frame.tsx'
import { store } from '../site.ts'

function Forgotten({ onClose }: { onClose(): void }) {
  const [typed, setTyped] = useState('')
  async function erase(): Promise<void> {
    if (typed.trim().toLowerCase() !== 'erase') throw new Error('type the word "erase" to go on')
    await IdentityManager.erase(store)
    location.reload()
  }
  return (
    <Dialog title="Forgot your passphrase?" onDismiss={onClose}>
      <Form submit="Erase wallet" look="danger" onSubmit={erase} onCancel={onClose}>
        <p>
          Nobody can reset it. You can erase the wallet on this device, and then recover your identity with its recovery
          phrase.
        </p>
        <Notice tone="warning">
          Without a recovery phrase, its shares or another device, everything in this wallet is lost for good.
        </Notice>
        <Input label="Type “erase” to confirm" value={typed} onInput={setTyped} />
      </Form>
    </Dialog>
  )
}

interface UnlockProps {
  options: ManagerOptions
  errand?: string
  onUnlock(manager: IdentityManager): void
}

export function Unlock({ options, errand, onUnlock }: UnlockProps) {
  const [passphrase, setPassphrase] = useState('')
  const [isForgotten, setForgotten] = useState(false)
  const [error, setError] = useState<unknown>()
  const { value: passkeys = [] } = useLoaded(() => IdentityManager.passkeys(store), [])
  const unlock = (key: Parameters<typeof IdentityManager.unlock>[1]) =>
    IdentityManager.unlock(store, key, options).then(onUnlock)
  return (
    <Frame title="Unlock your wallet" lead={errand}>
      <Form submit="Unlock" onSubmit={() => unlock(passphrase)}>
        <Input label="Passphrase" type="current-password" value={passphrase} onInput={setPassphrase} hasFocus />
      </Form>
      {passkeys.length > 0 && (
        <Button icon="key" onClick={() => readPasskey(passkeys).then(unlock).catch(setError)}>
          Use a passkey
        </Button>
      )}
      <Failure error={error} />
      <button type="button" class="quiet" onClick={() => setForgotten(true)}>
        Forgot your passphrase?
      </button>
      {isForgotten && <Forgotten onClose={() => setForgotten(false)} />}
    </Frame>
  )
}
