import { useState } from 'preact/hooks'
import { Form, Input } from '../parts/form.tsx'
import { Frame } from '../parts/frame.tsx'
import { DEFAULT_SERVER } from '../site.ts'
import { type AddingProps, useWhereabouts } from './whereabouts.tsx'

export function Create({ manager, onDone, onBack }: AddingProps) {
  const [name, setName] = useState('')
  const whereabouts = useWhereabouts(manager, !DEFAULT_SERVER)
  const create = async () => onDone(await manager.create({ name, ...(await whereabouts.read()) }))
  return (
    <Frame title="Create your identity" lead="Its keys are made on this device.">
      <Form submit="Create identity" onSubmit={create} cancel="Back" onCancel={onBack}>
        <Input
          label="Your name"
          value={name}
          onInput={setName}
          hint="Private until you choose to share it. A nickname is fine."
        />
        {whereabouts.fields}
      </Form>
    </Frame>
  )
}
