import { useState } from 'preact/hooks'
import { MIN_PASSPHRASE_LENGTH } from '../../../src/wallet/identities/settings.ts'
import { Input } from './form.tsx'

/** Two fields for a new passphrase. `read` throws where they differ. */
export function useNewPassphrase(label: string) {
  const [passphrase, setPassphrase] = useState('')
  const [repeated, setRepeated] = useState('')
  const hint = `At least ${MIN_PASSPHRASE_LENGTH} characters. Three or four unrelated words work well.`
  return {
    read(): string {
      if (passphrase !== repeated) throw new Error('the two passphrases are not the same')
      return passphrase
    },
    fields: (
      <>
        <Input label={label} type="new-password" value={passphrase} onInput={setPassphrase} hint={hint} />
        <Input label="Type it again" type="new-password" value={repeated} onInput={setRepeated} />
      </>
    ),
  }
}
