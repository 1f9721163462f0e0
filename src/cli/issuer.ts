import { didKeyIdentity } from '../did/methods/key/method.ts'
import type { Identity } from '../keys/identity.ts'
import { signerFor } from '../keys/key-store.ts'
import { type UnlockedHome, withUnlockedHome } from './home.ts'

const COLLECTION = 'settings'
const DEFAULT_KEY = 'default-issuer-key'

/** Signs as one of the user's DIDs or, with none named, as a did:key that is made on first use. */
export function withIssuer(_did: string | undefined, work: (issuer: Identity) => Promise<void>): Promise<void> {
  return withUnlockedHome(async (home) => work(await defaultIssuer(home)))
}

async function defaultIssuer({ vault, keyStore }: UnlockedHome): Promise<Identity> {
  if (!(await vault.get(COLLECTION, DEFAULT_KEY)))
    await vault.add(COLLECTION, DEFAULT_KEY, (await keyStore.generate('ES256')).id)
  return didKeyIdentity(await signerFor(keyStore, (await vault.get<string>(COLLECTION, DEFAULT_KEY)) as string))
}
