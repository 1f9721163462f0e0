import { useRef, useState } from 'preact/hooks'
import { hasCode } from '../../../src/core/errors.ts'
import { readQrCode } from '../../../src/wallet/qr.ts'
import { Button } from '../../components/button.tsx'
import { useLoaded } from '../hooks.ts'
import { unwrapLink } from '../site.ts'
import { Failure, FileButton, Form, Input } from './form.tsx'

const FRAME_MILLISECONDS = 150

function pixelsOf(video: HTMLVideoElement): ImageData {
  const { videoWidth: width, videoHeight: height } = video
  const canvas = new OffscreenCanvas(width, height).getContext('2d') as OffscreenCanvasRenderingContext2D
  canvas.drawImage(video, 0, 0)
  return canvas.getImageData(0, 0, width, height)
}

async function scan(video: HTMLVideoElement, signal: AbortSignal): Promise<string | undefined> {
  const stream = await navigator.mediaDevices
    .getUserMedia({ video: { facingMode: 'environment', width: 1280 } })
    .catch(() => {
      throw new Error('the camera is not available; allow it in your browser, or paste the link')
    })
  try {
    video.srcObject = stream
    await video.play()
    while (!signal.aborted) {
      const text = await readQrCode(pixelsOf(video)).catch((error: unknown) =>
        hasCode(error, 'NOT_FOUND') ? undefined : Promise.reject(error),
      )
      if (text !== undefined) return text
      await new Promise((resolve) => setTimeout(resolve, FRAME_MILLISECONDS))
    }
    return undefined
  } finally {
    for (const track of stream.getTracks()) track.stop()
  }
}

function Camera({ onText }: { onText(text: string): void }) {
  const video = useRef<HTMLVideoElement>(null)
  const { error } = useLoaded(async (signal) => {
    const text = await scan(video.current as HTMLVideoElement, signal)
    if (text !== undefined && !signal.aborted) onText(text)
  }, [])
  return error ? <Failure error={error} /> : <video ref={video} class="camera" muted playsInline aria-label="Camera" />
}

/** Takes a link from the camera, a picture or the clipboard. */
export function LinkInput({ onLink, onCancel }: { onLink(link: string): void; onCancel?(): void }) {
  const [text, setText] = useState('')
  const [isScanning, setScanning] = useState(false)
  const [error, setError] = useState<unknown>()
  const take = (found: string) => onLink(unwrapLink(found))
  return (
    <Form submit="Continue" onSubmit={() => take(text)} cancel="Back" onCancel={onCancel}>
      {isScanning && <Camera onText={take} />}
      <div class="halves">
        <Button icon="scan" onClick={() => setScanning(!isScanning)}>
          {isScanning ? 'Stop camera' : 'Use camera'}
        </Button>
        <FileButton
          label="Open a picture"
          accept="image/png,image/jpeg"
          onFile={(file) => file.arrayBuffer().then(readQrCode).then(take, setError)}
        />
      </div>
      <Failure error={error} />
      <Input label="Or paste the link" value={text} onInput={setText} />
    </Form>
  )
}
