import type { ComponentChildren } from 'preact'
import type { RequestResult } from '../../src/verifier/verifier.ts'
import { Checks } from '../components/checks.tsx'
import { Claims } from '../components/claims.tsx'
import { Notice } from '../components/notice.tsx'
import { View } from '../components/page.tsx'
import { claimRows, type Degree } from './degree.ts'

interface VerdictProps {
  result: RequestResult
  degree: Degree
  asked: readonly string[]
  /** The buttons that lead on. */
  children: ComponentChildren
}

/** What the verifier made of a presentation. */
export function Verdict({ result: { status, credentials, errors }, degree, asked, children }: VerdictProps) {
  const [credential] = credentials
  const reasons = errors.map(({ code, message }) =>
    code === 'REVOKED' ? 'The university has revoked this degree.' : message,
  )
  return (
    <View title="What the admissions office sees">
      {status === 'verified' ? (
        <Notice tone="good" title="Accepted.">
          The degree is genuine, and it is yours.
        </Notice>
      ) : (
        <Notice tone="bad" title="Refused.">
          {[...new Set(reasons)].join(' ')}
        </Notice>
      )}
      {credential && <Checks checks={credential.checks} />}
      {credential?.checks.signature === 'passed' && (
        <Claims rows={claimRows(degree.claims, credential.claims, asked)} />
      )}
      <div class="actions">{children}</div>
    </View>
  )
}
