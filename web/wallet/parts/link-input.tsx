import { useEffect, useRef, useState } from 'preact/hooks'
import { hasCode } from '../../../src/core/errors.ts'
import { pause } from '../../../src/core/time.ts'
import { readQrCode } from '../../../src/wallet/qr.ts'
import { Button } from '../../components/button.tsx'
import { unwrapLink } from '../site.ts'
import { Failure, FileButton, Form, Input } from './form.tsx'
import { Waiting } from './rows.tsx'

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
      await pause(FRAME_MILLISECONDS)
    }
    return undefined
  } finally {
    for (const track of stream.getTracks()) track.stop()
  }
}

function Camera({ onText, onError }: { onText(text: string): void; onError(error: unknown): void }) {
  const video = useRef<HTMLVideoElement>(null)
  useEffect(() => {
    const stop = new AbortController()
    scan(video.current as HTMLVideoElement, stop.signal).then(
      (text) => stop.signal.aborted || onText(text as string),
      (error: unknown) => stop.signal.aborted || onError(error),
    )
    return () => stop.abort()
  }, [])
  return (
    <div class="stack snug">
      <video ref={video} class="camera" muted playsInline aria-label="Camera" />
      <Waiting>Looking for a QR code</Waiting>
      <small>Hold it in front of the camera. The picture stays on this device.</small>
    </div>
  )
}

/** Takes a link from the camera, a picture or the clipboard. */
export function LinkInput({ onLink, onCancel }: { onLink(link: string): void; onCancel?(): void }) {
  const [text, setText] = useState('')
  const [isScanning, setScanning] = useState(false)
  const [error, setError] = useState<unknown>()
  const take = (found: string) => onLink(unwrapLink(found))
  function showCamera(isShown: boolean, failure?: unknown): void {
    setScanning(isShown)
    setError(failure)
  }
  return (
    <Form submit="Continue" onSubmit={() => take(text)} cancel="Back" onCancel={onCancel}>
      {isScanning && <Camera onText={take} onError={(failure) => showCamera(false, failure)} />}
      <div class="halves">
        <Button icon="scan" onClick={() => showCamera(!isScanning)}>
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
