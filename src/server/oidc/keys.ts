import { generateKeyPair, type JsonWebKey } from 'node:crypto'
import { promisify } from 'node:util'
import { randomToken } from '../../core/random.ts'
import type { Store } from '../../storage/store.ts'

const RECORD = ['server', 'oidc-keys'] as const

export interface ProviderKeys {
  /** Private keys for ID tokens. */
  signing: JsonWebKey[]
  cookies: string[]
  /** Every `sub` depends on it, so it never changes. */
  subjectSalt: string
}

/** Made at first use. Of several nodes that make them at once, all go on with the first to be stored. */
export async function providerKeys(store: Store): Promise<ProviderKeys> {
  const stored = await store.get<ProviderKeys>(...RECORD)
  if (stored) return stored
  const generate = promisify(generateKeyPair)
  const [rsa, ec] = await Promise.all([
    generate('rsa', { modulusLength: 2048 }),
    generate('ec', { namedCurve: 'P-256' }),
  ])
  const made: ProviderKeys = {
    signing: [
      { ...rsa.privateKey.export({ format: 'jwk' }), alg: 'RS256', use: 'sig' },
      { ...ec.privateKey.export({ format: 'jwk' }), alg: 'ES256', use: 'sig' },
    ],
    cookies: [randomToken()],
    subjectSalt: randomToken(),
  }
  return (await store.update<ProviderKeys>(...RECORD, (current) => current ?? made)) as ProviderKeys
}
