import { z } from 'zod'
import { AutonymError } from '../../core/errors.ts'
import type { ResolveOptions } from '../../did/resolution.ts'
import { deviceInfoSchema } from './keys/device.ts'

export const MIN_PASSPHRASE_LENGTH = 10
const MIN_DISTINCT_CHARACTERS = 6
/** Runs along the keyboard, the digits and the alphabet, and the words that every list of guesses starts with. */
const OBVIOUS =
  /^(?:password|passphrase|passw0rd|autonym|qwerty(?:uiop)?|asdfgh(?:jkl)?|abcdefghij(?:kl)?|iloveyou|[\d\W_])+$/i

export const settingsSchema = z.object({
  device: deviceInfoSchema,
  /** How long after the last `touch` the manager locks. Default: 300. With 0 it never does. */
  idleSeconds: z.int().min(0).max(86_400).default(300),
  /** The user's own nodes, for a did:ipid and a did:btcr2. Options given to the manager come first. */
  endpoints: z.object({ kuboUrl: z.url().optional(), esplora: z.url().optional() }).default({}),
})

export type NewSettings = z.input<typeof settingsSchema>
export type Settings = z.output<typeof settingsSchema>

export function optionsOfEndpoints({ endpoints: { kuboUrl, esplora } }: Settings): ResolveOptions {
  return { ...(esplora && { esplora }), ...(kuboUrl && { ipid: { kuboUrl, allowLocal: 'loopback' } }) }
}

/** Whoever copies the device's storage can guess without limit, so the passphrase is all that protects it. */
export function checkPassphrase(passphrase: string): void {
  if (typeof passphrase !== 'string' || [...passphrase].length < MIN_PASSPHRASE_LENGTH) {
    throw new AutonymError('INVALID_ARGUMENT', `the passphrase must have at least ${MIN_PASSPHRASE_LENGTH} characters`)
  }
  const isAscii = /^[ -~]*$/.test(passphrase)
  if (new Set(passphrase).size < MIN_DISTINCT_CHARACTERS || (isAscii && OBVIOUS.test(passphrase))) {
    throw new AutonymError('INVALID_ARGUMENT', 'the passphrase is too easy to guess; try a few unrelated words')
  }
}
