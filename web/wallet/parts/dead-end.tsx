import { Button } from '../../components/button.tsx'
import { Notice } from '../../components/notice.tsx'
import { sentenceOf } from '../words.ts'
import { Frame } from './frame.tsx'

interface DeadEndProps {
  title: string
  reason: string
  /** Left out where loading the page again would end the same way. */
  canRetry?: boolean
}

/** In place of the whole wallet. Its user's first fear is that everything is gone. */
export function DeadEnd({ title, reason, canRetry }: DeadEndProps) {
  return (
    <Frame title={title} lead="This erases nothing that you have in it.">
      <Notice tone="bad">{reason}</Notice>
      {canRetry && (
        <Button look="primary" onClick={() => location.reload()}>
          Try again
        </Button>
      )}
    </Frame>
  )
}

export function CannotGoOn({ error }: { error: unknown }) {
  return <DeadEnd title="The wallet cannot go on" reason={sentenceOf(error)} canRetry />
}
