import type { CheckName, CheckOutcome } from '../../src/credentials/result.ts'
import { Icon } from './icon.tsx'

const CHECKS: Record<CheckName, { label: string; question: string }> = {
  signature: { label: 'Signature', question: 'Is it as the issuer signed it?' },
  trust: { label: 'Issuer', question: 'Is the issuer a trusted one?' },
  holderBinding: { label: 'Holder', question: 'Was it issued to this wallet?' },
  time: { label: 'Dates', question: 'Is it in date?' },
  status: { label: 'Status', question: 'Does the issuer stand by it?' },
  schema: { label: 'Schema', question: 'Does it fit a schema it names?' },
}

const OUTCOMES = {
  passed: { tone: 'good', icon: 'check', word: 'Passed' },
  failed: { tone: 'bad', icon: 'cross', word: 'Failed' },
  skipped: { tone: 'neutral', icon: 'dash', word: 'Skipped' },
} as const

/** The `checks` of a `verify` result. */
export function Checks({ checks }: { checks: Record<CheckName, CheckOutcome> }) {
  return (
    <ul class="checks" aria-label="Checks">
      {Object.entries(CHECKS).map(([name, { label, question }]) => {
        const { tone, icon, word } = OUTCOMES[checks[name as CheckName]]
        return (
          <li key={name} class={tone}>
            <span class="emblem">
              <Icon name={icon} />
            </span>
            <span>
              <strong>{label}</strong> <span class="outcome">{word}</span>
              <small>{question}</small>
            </span>
          </li>
        )
      })}
    </ul>
  )
}
