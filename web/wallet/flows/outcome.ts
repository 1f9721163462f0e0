import type { HeldCredential } from '../../../src/wallet/index.ts'
import type { IconName } from '../../components/icon.tsx'
import type { Tone } from '../../components/notice.tsx'

/** How a flow ended. */
export interface Outcome {
  icon: IconName
  tone: Tone
  title: string
  text: string
}

export function outcomeOfReceiving(received: readonly HeldCredential[]): Outcome {
  return received.length > 0
    ? { icon: 'check', tone: 'good', title: 'Added to your wallet', text: 'Nobody sees it unless you share it.' }
    : {
        icon: 'clock',
        tone: 'neutral',
        title: 'On its way',
        text: 'The issuer needs time to decide. It is listed in your wallet until then.',
      }
}
