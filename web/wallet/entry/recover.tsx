import { useState } from 'preact/hooks'
import { hasCode } from '../../../src/core/errors.ts'
import { Choices } from '../../components/fields.tsx'
import { FileButton, Form } from '../parts/form.tsx'
import { Frame } from '../parts/frame.tsx'
import { SecretInput, secretOf } from '../parts/secret.tsx'
import { type AddingProps, useWhereabouts } from './whereabouts.tsx'

const WITHOUT_SERVER = {
  value: 'yes',
  label: 'Restore without the server',
  hint: 'Your credentials and profile come back, under a new identifier for this device only. Apps will not know you by it.',
}

export function Recover({ manager, onDone, onBack }: AddingProps) {
  const [text, setText] = useState('')
  const [file, setFile] = useState<File>()
  // Undefined until the server has failed.
  const [fallback, setFallback] = useState<string[]>()
  const [needsAddress, setNeedsAddress] = useState(false)
  const whereabouts = useWhereabouts(manager, needsAddress)
  async function recover(): Promise<void> {
    const options = { file: file && new Uint8Array(await file.arrayBuffer()), withoutServer: Boolean(fallback?.length) }
    try {
      onDone(await manager.import(secretOf(text), { ...(await whereabouts.read()), ...options }))
    } catch (error) {
      if (file && hasCode(error, 'FETCH_FAILED', 'NOT_FOUND')) setFallback([])
      if (!hasCode(error, 'ENDPOINT_NOT_CONFIGURED')) throw error
      setNeedsAddress(true)
      throw new Error(
        'this device does not know where to look for your identity; choose the place and give its address',
      )
    }
  }
  return (
    <Frame
      title="Recover your identity"
      lead="Your profile and credentials come back with it. Afterwards, revoke any device that you have lost."
    >
      <Form submit="Recover" onSubmit={recover} cancel="Back" onCancel={onBack}>
        <SecretInput value={text} onInput={setText} hint="Your twelve words, or your shares one after another." />
        <div class="stack tight">
          <FileButton label={file ? file.name : 'Add a backup file'} onFile={setFile} />
          <small>Needed only if your identity has no server, or the server has lost its copy.</small>
        </div>
        {fallback && (
          <Choices
            legend="Is the server gone for good?"
            type="checkbox"
            options={[WITHOUT_SERVER]}
            chosen={fallback}
            onChange={setFallback}
          />
        )}
        {whereabouts.fields}
      </Form>
    </Frame>
  )
}
