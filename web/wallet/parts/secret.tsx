import { useState } from 'preact/hooks'
import type { RecoverySecret } from '../../../src/wallet/index.ts'
import { useCurrent } from '../hooks.ts'
import { Input } from './form.tsx'

const SHARE_START = /(?=share1)/i

/** One field takes the phrase or its shares, which are told apart by how a share starts. */
export function secretOf(text: string): RecoverySecret {
  return SHARE_START.test(text) ? text.split(SHARE_START).filter((part) => SHARE_START.test(part)) : text
}

export function SecretInput(props: { value: string; onInput(value: string): void; hint: string }) {
  return <Input label="Recovery phrase or shares" type="secret" {...props} />
}

/** Asks for the recovery phrase, unless it is still on this device. */
export function useSecret(reason: string) {
  const { isBackedUp } = useCurrent().status
  const [text, setText] = useState('')
  const hint = `${reason} It is used once and not kept.`
  return {
    secret: isBackedUp ? secretOf(text) : undefined,
    field: isBackedUp && <SecretInput value={text} onInput={setText} hint={hint} />,
  }
}
