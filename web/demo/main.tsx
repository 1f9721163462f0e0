import { useEffect, useState } from 'preact/hooks'
import { messageOf } from '../../src/core/errors.ts'
import type { DemoSetup } from '../../src/server/demo/setup.ts'
import { mount } from '../components/mount.tsx'
import { Setback } from '../components/notice.tsx'
import { Page, View } from '../components/page.tsx'
import { api } from './api.ts'
import { Tour } from './tour.tsx'

function Demo() {
  const [setup, setSetup] = useState<DemoSetup>()
  const [failure, setFailure] = useState<string>()
  const [round, setRound] = useState(0)
  const load = () => api.setup().then(setSetup, (error: unknown) => setFailure(messageOf(error)))
  useEffect(() => void load(), [])

  return (
    <Page name="Demo">
      <div class="stack tight">
        <h1>Your degree, in your own hands</h1>
        <p class="muted">Get a digital credential, share only what is asked, and see what revoking it does.</p>
      </div>
      {setup && <Tour key={round} setup={setup} onRestart={() => setRound(round + 1)} />}
      {!setup && failure && (
        <div class="panel">
          <View title="The demo could not start">
            <Setback kind="failed" detail={failure} onRetry={load} />
          </View>
        </div>
      )}
    </Page>
  )
}

mount(<Demo />)
