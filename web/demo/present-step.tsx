import { useState } from 'preact/hooks'
import type { RequestResult } from '../../src/verifier/verifier.ts'
import type { Wallet } from '../../src/wallet/index.ts'
import { Button } from '../components/button.tsx'
import { RequestConsent } from '../components/consent.tsx'
import { Choices } from '../components/fields.tsx'
import { Notice } from '../components/notice.tsx'
import { View } from '../components/page.tsx'
import { api } from './api.ts'
import { claimRows, type Degree } from './degree.ts'
import { Exchange, type Progress, type Prompt } from './exchange.tsx'
import { Verdict } from './verdict.tsx'

interface PresentStepProps {
  degree: Degree
  isRevoked: boolean
  isLoopback: boolean
  wallet(): Promise<Wallet>
  onResult(result: RequestResult): void
  onNext(): void
}

async function progressOf(id: string): Promise<Progress<RequestResult>> {
  const result = await api.result(id)
  if (result.status === 'pending') return { state: 'waiting' }
  if (result.status === 'expired') return { state: 'expired' }
  if (result.errors[0]?.code === 'CANCELLED') return { state: 'declined' }
  return { state: result.status === 'verified' ? 'accepted' : 'refused', result }
}

async function promptOf(wallet: Wallet, uri: string, degree: Degree, asked: string[]): Promise<Prompt> {
  const request = await wallet.readRequest(uri)
  const claims = request.selection.flatMap(({ revealed }) => claimRows(degree.claims, revealed, asked))
  return {
    show: (actions) => <RequestConsent request={request} claims={claims} {...actions} />,
    accept: () => wallet.present(request),
    decline: () => wallet.decline(request),
  }
}

export function PresentStep({ degree, isRevoked, isLoopback, wallet, onResult, onNext }: PresentStepProps) {
  const [asked, setAsked] = useState(['degree'])
  const [stage, setStage] = useState<'choosing' | 'asking' | RequestResult>('choosing')

  if (typeof stage === 'object') {
    return (
      <Verdict result={stage} degree={degree} asked={asked}>
        <Button look="primary" onClick={onNext}>
          {isRevoked ? 'Start again' : 'Next: revoke it'}
        </Button>
        <Button onClick={() => setStage('choosing')}>Ask again</Button>
      </Verdict>
    )
  }
  if (stage === 'asking') {
    return (
      <Exchange
        title="Answer the request"
        lead="The admissions office has asked. Answer with the wallet that holds your degree."
        command="present"
        isLoopback={isLoopback}
        start={() => api.createRequest(degree.format.name, asked)}
        progress={progressOf}
        prompt={async ({ uri }) => promptOf(await wallet(), uri, degree, asked)}
        onResult={(result) => {
          setStage(result)
          onResult(result)
        }}
        onBack={() => setStage('choosing')}
      />
    )
  }
  return (
    <View
      title={isRevoked ? 'Present it again' : 'Present it'}
      lead="You apply for further study, and the admissions office wants proof of your degree."
    >
      {isRevoked ? (
        <Notice tone="warning" title="The degree is revoked.">
          It is still in your wallet, and its signature is still good.
        </Notice>
      ) : (
        <Notice tone="good" title="The degree is in your wallet.">
          Only that wallet has the key to present it.
        </Notice>
      )}
      <Choices
        legend="What does the office ask for? Choose one or more."
        type="checkbox"
        options={degree.claims.map(({ name, label }) => ({ value: name, label }))}
        chosen={asked}
        onChange={setAsked}
      />
      <div class="actions">
        <Button look="primary" isInactive={asked.length === 0} onClick={() => setStage('asking')}>
          Ask for proof
        </Button>
      </div>
    </View>
  )
}
