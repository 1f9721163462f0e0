import { join } from 'node:path'
import type { KeyStore } from '../keys/key-store.ts'
import { SoftwareKeyStore } from '../keys/stores/software.ts'
import { dataFolder } from '../storage/home.node.ts'
import { SqliteStore } from '../storage/sqlite.ts'
import type { Store } from '../storage/store.ts'
import { createVault, hasVault, openVault } from '../storage/vault.ts'
import { askPassphrase } from './prompt.ts'
import { readSettings } from './settings.ts'

/** The user's own database: wallet, keys and DIDs, under one passphrase. */
export function userDatabasePath(): string {
  return join(dataFolder(), 'wallet.db')
}

export async function withUserStore<T>(work: (store: Store) => Promise<T>): Promise<T> {
  const store = new SqliteStore(userDatabasePath())
  try {
    return await work(store)
  } finally {
    await store.close()
  }
}

export interface UnlockedHome {
  /** Encrypts what is written to it. */
  vault: Store
  keyStore: KeyStore
}

/** Asks for the passphrase, or for a new one the first time. */
export function withUnlockedHome<T>(work: (home: UnlockedHome) => Promise<T>): Promise<T> {
  return withUserStore(async (store) => {
    const isNew = !(await hasVault(store))
    const vault = await (isNew ? createVault : openVault)(store, await askPassphrase({ isNew }))
    const keyStore = await userKeyStore(vault)
    try {
      return await work({ vault, keyStore })
    } finally {
      await keyStore.close()
    }
  })
}

async function userKeyStore(vault: Store): Promise<KeyStore> {
  const { keyStore: config } = await readSettings()
  // Software keys are under the user's own passphrase already.
  if (!config || config.type === 'software') return new SoftwareKeyStore(vault)
  return (await import('../keys/open.node.ts')).openKeyStore(config, { store: vault })
}
