import { useState } from 'preact/hooks'
import { messageOf } from '../../src/core/errors.ts'
import { Button } from '../components/button.tsx'
import { Notice } from '../components/notice.tsx'
import { View } from '../components/page.tsx'
import { api } from './api.ts'

export function RevokeStep({ offerId, onRevoked }: { offerId: string; onRevoked(): void }) {
  const [failure, setFailure] = useState<string>()
  const revoke = () => api.revoke(offerId).then(onRevoked, (error: unknown) => setFailure(messageOf(error)))
  return (
    <View title="Revoke it" lead="Now you are the university, and the degree was awarded by mistake.">
      <ol class="story">
        <li>
          <strong>The wallet is not touched.</strong> An issuer cannot reach into it, and need not.
        </li>
        <li>
          <strong>One entry changes in a signed, public list.</strong> The list holds no names, only a status for each
          credential.
        </li>
        <li>
          <strong>Verifiers fetch the whole list.</strong> So the issuer does not learn whose degree they are checking.
        </li>
      </ol>
      {failure && (
        <Notice tone="bad" title="Revoking failed. Try again.">
          <code>{failure}</code>
        </Notice>
      )}
      <div class="actions">
        <Button look="danger" onClick={revoke}>
          Revoke the degree
        </Button>
      </div>
    </View>
  )
}
