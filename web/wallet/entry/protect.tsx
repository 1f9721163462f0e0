import { useState } from 'preact/hooks'
import { IdentityManager, type ManagerOptions } from '../../../src/wallet/index.ts'
import { Form, Input } from '../parts/form.tsx'
import { Frame } from '../parts/frame.tsx'
import { useNewPassphrase } from '../parts/new-passphrase.tsx'
import { store } from '../site.ts'

function deviceType(): 'phone' | 'tablet' | 'computer' {
  if (!matchMedia('(pointer: coarse)').matches) return 'computer'
  return Math.min(screen.width, screen.height) < 600 ? 'phone' : 'tablet'
}

interface ProtectProps {
  options: ManagerOptions
  onDone(manager: IdentityManager): void
  onBack?(): void
}

export function Protect({ options, onDone, onBack }: ProtectProps) {
  const type = deviceType()
  const [name, setName] = useState(`My ${type}`)
  const passphrase = useNewPassphrase('Passphrase')
  async function setUp(): Promise<void> {
    onDone(await IdentityManager.setUp(store, passphrase.read(), { ...options, device: { name, type } }))
    // Otherwise a browser that is short of space may clear the wallet.
    navigator.storage?.persist?.()
  }
  return (
    <Frame
      title="Protect this device"
      lead="The passphrase unlocks the wallet here. It never leaves this device, so nobody can reset it for you."
    >
      <Form submit="Continue" onSubmit={setUp} cancel="Back" onCancel={onBack}>
        <Input
          label="Name of this device"
          value={name}
          onInput={setName}
          hint="So that you can tell your devices apart."
        />
        {passphrase.fields}
      </Form>
    </Frame>
  )
}
