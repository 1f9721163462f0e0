import { useEffect, useState } from 'preact/hooks'
import { Button } from '../../components/button.tsx'
import { Notice } from '../../components/notice.tsx'
import { useLoaded } from '../hooks.ts'
import { Failure, Form } from '../parts/form.tsx'
import { Frame } from '../parts/frame.tsx'
import { LinkInput } from '../parts/link-input.tsx'
import { Waiting } from '../parts/rows.tsx'
import type { AddingProps } from './whereabouts.tsx'

const AWAKE_MILLISECONDS = 10_000

function Joining({ manager, link, onDone, onBack }: AddingProps & { link: string }) {
  const [code, setCode] = useState<string>()
  const { error } = useLoaded(async (signal) => {
    const joining = await manager.join(link)
    setCode(joining.code)
    onDone(await joining.finish(signal))
  }, [])
  // Locking would throw away the keys that wait for approval, while their user looks for the recovery phrase.
  useEffect(() => {
    const timer = error ? undefined : setInterval(() => manager.touch(), AWAKE_MILLISECONDS)
    return () => clearInterval(timer)
  }, [error])
  return (
    <Frame
      title={error ? 'This device was not linked' : 'Check the code'}
      lead={error ? undefined : 'Your other device shows a code too. If it is the same, approve there.'}
    >
      {code && !error && <p class="link-code">{code}</p>}
      {error ? <Failure error={error} /> : <Waiting>Waiting for your other device</Waiting>}
      <Button onClick={onBack}>{error ? 'Back' : 'Cancel'}</Button>
    </Frame>
  )
}

export function Join({ link: opened, ...props }: AddingProps & { link?: string }) {
  const [link, setLink] = useState<string>()
  if (link) return <Joining {...props} link={link} />
  // A link can come from anyone, and whoever made it can read what is later put into that identity.
  if (opened) {
    return (
      <Frame title="Link this device?" lead="Go on only if you have just made this code yourself, on your own device.">
        <Form submit="Link this device" onSubmit={() => setLink(opened)} onCancel={props.onBack}>
          <Notice tone="warning">Whoever made it will see everything that you add to that identity.</Notice>
        </Form>
      </Frame>
    )
  }
  return (
    <Frame
      title="Link to your other device"
      lead="There, open Devices and choose “Link a device”. Then scan the code that it shows."
    >
      <LinkInput onLink={setLink} onCancel={props.onBack} />
    </Frame>
  )
}
