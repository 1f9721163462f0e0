import { Icon } from '../../components/icon.tsx'
import { Notice } from '../../components/notice.tsx'
import { Page } from '../../components/page.tsx'
import { Row, Rows } from '../parts/rows.tsx'

/** How an identity gets onto this device. */
export type Way = 'create' | 'join' | 'recover'

const PROMISES = [
  { icon: 'lock', text: 'Encrypted on your devices. No server can read it.' },
  { icon: 'shield', text: 'You see who asks, and for what, before anything is shared.' },
  { icon: 'key', text: 'Lose your phone and keep your identity.' },
] as const

export function Ways({ onChoose }: { onChoose(way: Way): void }) {
  return (
    <Rows label="Ways to add an identity">
      <Row icon="plus" title="Create an identity" detail="It takes about a minute" onClick={() => onChoose('create')} />
      <Row
        icon="scan"
        title="Link to my other device"
        detail="I already use this wallet there"
        onClick={() => onChoose('join')}
      />
      <Row
        icon="key"
        title="Recover an identity"
        detail="I have a recovery phrase or shares"
        onClick={() => onChoose('recover')}
      />
    </Rows>
  )
}

export function Welcome({ errand, onChoose }: { errand?: string; onChoose(way: Way): void }) {
  return (
    <Page name="Wallet">
      <div class="welcome">
        <div class="cover stack">
          <h1>Your identity, in your own hands</h1>
          <p>Keep your credentials in one place, and sign in without a password.</p>
          <ul class="stack snug">
            {PROMISES.map(({ icon, text }) => (
              <li key={icon}>
                <Icon name={icon} />
                {text}
              </li>
            ))}
          </ul>
        </div>
        <div class="stack snug">
          <h2>Get started</h2>
          {errand && <Notice tone="neutral">Set up your wallet first. {errand}</Notice>}
          <Ways onChoose={onChoose} />
          <p class="muted small">No account, no email address, nothing to pay.</p>
        </div>
      </div>
    </Page>
  )
}
