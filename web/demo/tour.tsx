import { useRef, useState } from 'preact/hooks'
import type { DemoSetup } from '../../src/server/demo/setup.ts'
import type { HeldCredential, Wallet } from '../../src/wallet/index.ts'
import { Steps } from '../components/steps.tsx'
import type { Degree } from './degree.ts'
import { GetStep } from './get-step.tsx'
import { createPageWallet } from './page-wallet.ts'
import { PresentStep } from './present-step.tsx'
import { RevokeStep } from './revoke-step.tsx'
import { WalletPanel } from './wallet-panel.tsx'

const STEP_NAMES = ['Get a degree', 'Present it', 'Revoke it', 'See it refused']
const [GET, PRESENT, REVOKE, PRESENT_AGAIN, DONE] = [0, 1, 2, 3, 4] as const

/** One pass through the life of a credential, with a wallet of its own. */
export function Tour({ setup, onRestart }: { setup: DemoSetup; onRestart(): void }) {
  const [step, setStep] = useState<number>(GET)
  const [degree, setDegree] = useState<Degree>()
  const [held, setHeld] = useState<HeldCredential>()
  const pageWallet = useRef<Wallet | undefined>(undefined)
  const isRevoked = step >= PRESENT_AGAIN

  async function wallet(): Promise<Wallet> {
    pageWallet.current ??= await createPageWallet(setup.url)
    return pageWallet.current
  }

  async function keep(issued: Degree): Promise<void> {
    setHeld((await pageWallet.current?.credentials())?.[0])
    setDegree(issued)
    setStep(PRESENT)
  }

  return (
    <>
      <Steps names={STEP_NAMES} current={step} />
      <div class="tour">
        <section class="panel" aria-label="This step">
          {!degree ? (
            <GetStep setup={setup} wallet={wallet} onIssued={keep} />
          ) : step === REVOKE ? (
            <RevokeStep offerId={degree.offerId} onRevoked={() => setStep(PRESENT_AGAIN)} />
          ) : (
            <PresentStep
              degree={degree}
              isRevoked={isRevoked}
              isLoopback={setup.isLoopback}
              wallet={wallet}
              onResult={({ errors }) => isRevoked && errors.some(({ code }) => code === 'REVOKED') && setStep(DONE)}
              onNext={isRevoked ? onRestart : () => setStep(REVOKE)}
            />
          )}
        </section>
        <WalletPanel degree={degree} held={held} isRevoked={isRevoked} />
      </div>
    </>
  )
}
