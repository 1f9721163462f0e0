import type { ComponentChildren } from 'preact'
import { Page, View } from '../../components/page.tsx'

/** A screen that is all there is to do: setting up, unlocking, answering an app. */
export function Frame({ title, lead, children }: { title: string; lead?: string; children: ComponentChildren }) {
  return (
    <div class="narrow">
      <Page name="Wallet">
        <h1 class="unseen">Autonym Wallet</h1>
        <div class="panel">
          <View title={title} lead={lead}>
            {children}
          </View>
        </div>
      </Page>
    </div>
  )
}
