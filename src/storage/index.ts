export { EncryptedStore } from './encrypted.ts'
export { IndexedDbStore } from './indexeddb.ts'
export { MemoryStore } from './memory.ts'
export type { ListOptions, Store, StoredRecord, WriteOptions } from './store.ts'
export {
  addVaultPasskey,
  changeVaultPassphrase,
  createVault,
  hasVault,
  openVault,
  openVaultWithPasskey,
  type PasskeySecret,
  removeVaultPasskey,
  vaultPasskeys,
} from './vault.ts'
