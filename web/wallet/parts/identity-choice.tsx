import type { Way } from '../entry/welcome.tsx'
import { useCurrent } from '../hooks.ts'
import { Select } from './form.tsx'

/** The identities on this device, and the ways to change which is shown. */
export interface Identities {
  choices: readonly (readonly [id: string, name: string])[]
  /** Reads the list again, and shows the one with this id. */
  onShow(id?: string): void
  onWay(way: Way): void
}

/** Absent where there is only one. */
export function IdentityChoice({ identities: { choices, onShow } }: { identities: Identities }) {
  const { identity } = useCurrent()
  return choices.length > 1 ? <Select label="Identity" value={identity.id} options={choices} onChange={onShow} /> : null
}
