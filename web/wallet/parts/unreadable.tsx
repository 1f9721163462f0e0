import { Notice } from '../../components/notice.tsx'
import { sentenceOf } from '../words.ts'

/** In place of what failed to load, since a blank would read as "you have none". */
export function Unreadable({ what, error }: { what: string; error: unknown }) {
  if (error === undefined) return null
  return (
    <Notice tone="bad" title={`Your ${what} could not be read.`}>
      {sentenceOf(error)}
    </Notice>
  )
}
