export { EncryptedStore } from './encrypted.ts'
export { MemoryStore } from './memory.ts'
export type { ListOptions, Store, StoredRecord, WriteOptions } from './store.ts'
export { changeVaultPassphrase, createVault, hasVault, openVault } from './vault.ts'
