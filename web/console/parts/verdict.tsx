import type { VerifyResult } from '../../../src/credentials/result.ts'
import { Checks } from '../../components/checks.tsx'
import { Claims } from '../../components/claims.tsx'
import { describeFormat } from '../../components/formats.ts'
import { Badge } from '../../components/notice.tsx'
import { subjectRowsOf } from './text.ts'

/** The checks of one credential, and its claims where the signature holds. */
export function Verdict({ result: { types, format, issuer, checks, claims, credentials } }: { result: VerifyResult }) {
  const rows = credentials ? [] : subjectRowsOf(claims, format)
  const type = types.at(-1) ?? (credentials ? 'Presentation' : 'Credential')
  return (
    <div class="stack">
      <div class="stack tight">
        <div class="spread">
          <h3>
            <bdi>{type}</bdi>
          </h3>
          <Badge tone="neutral">{describeFormat(format).label}</Badge>
        </div>
        {issuer && (
          <small>
            {checks.signature === 'passed' ? 'Signed by' : 'Claims to be from'} <code>{issuer}</code>
          </small>
        )}
      </div>
      <Checks checks={checks} />
      {rows.length > 0 && <Claims rows={rows} />}
      {credentials?.map((inner, index) => (
        <Verdict key={index} result={inner} />
      ))}
    </div>
  )
}
