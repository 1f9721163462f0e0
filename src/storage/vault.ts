import { scrypt } from '#platform/storage/scrypt'
import { decodeBase64url, toBytes } from '../core/bytes.ts'
import { AutonymError } from '../core/errors.ts'
import { randomBytes, randomToken } from '../core/random.ts'
import { EncryptedStore } from './encrypted.ts'
import type { ScryptCost } from './scrypt.ts'
import { seal, unseal } from './seal.ts'
import type { Store } from './store.ts'

// A vault is a Store whose values are encrypted under one random key, itself sealed under a passphrase.
// Changing the passphrase therefore rewrites one record.

const COLLECTION = 'vault'
const LOCK = 'passphrase'
const LOCK_VERSION = 1
/** 128 MiB of memory for each guess. */
const COST: ScryptCost = { N: 2 ** 17, r: 8, p: 1 }
const MAX_WORK = 2 ** 23

interface Lock {
  version: number
  scrypt: ScryptCost
  salt: string
  sealedKey: string
}

export async function hasVault(store: Store): Promise<boolean> {
  return (await store.get(COLLECTION, LOCK)) !== undefined
}

export async function createVault(store: Store, passphrase: string): Promise<Store> {
  const dataKey = randomBytes(32)
  if (!(await store.add(COLLECTION, LOCK, await makeLock(dataKey, passphrase)))) {
    throw new AutonymError('CONFLICT', 'the store already holds encrypted data, which is never overwritten')
  }
  return new EncryptedStore(store, dataKey)
}

export async function openVault(store: Store, passphrase: string): Promise<Store> {
  return new EncryptedStore(store, await unlock(await readLock(store), passphrase))
}

export async function changeVaultPassphrase(store: Store, passphrase: string, newPassphrase: string): Promise<void> {
  const lock = await readLock(store)
  const newLock = await makeLock(await unlock(lock, passphrase), newPassphrase)
  await store.update<Lock>(COLLECTION, LOCK, (current) => {
    if (current?.salt !== lock.salt) throw new AutonymError('CONFLICT', 'the passphrase was changed meanwhile')
    return newLock
  })
}

async function readLock(store: Store): Promise<Lock> {
  const lock = await store.get<Lock>(COLLECTION, LOCK)
  if (!lock) throw new AutonymError('NOT_FOUND', 'the store holds no encrypted data yet')
  if (lock.version > LOCK_VERSION) {
    throw new AutonymError('STORAGE_TOO_NEW', 'the data was encrypted by a newer release; upgrade Autonym')
  }
  return lock
}

async function makeLock(dataKey: Uint8Array, passphrase: string): Promise<Lock> {
  if (passphrase === '') throw new AutonymError('INVALID_ARGUMENT', 'the passphrase must not be empty')
  const salt = randomToken(16)
  const sealedKey = seal(await stretch(passphrase, salt, COST), LOCK, dataKey)
  return { version: LOCK_VERSION, scrypt: COST, salt, sealedKey }
}

async function unlock(lock: Lock, passphrase: string): Promise<Uint8Array> {
  const dataKey = unseal(await stretch(passphrase, lock.salt, lock.scrypt), LOCK, lock.sealedKey)
  if (!dataKey) throw new AutonymError('WRONG_PASSPHRASE', 'the passphrase is wrong')
  return dataKey
}

function stretch(passphrase: string, salt: string, cost: ScryptCost): Promise<Uint8Array> {
  if (typeof passphrase !== 'string') throw new AutonymError('INVALID_ARGUMENT', 'the passphrase must be a string')
  if (!(cost.N * cost.r * cost.p <= MAX_WORK)) {
    throw new AutonymError('LIMIT_EXCEEDED', 'the stored scrypt cost is beyond any that Autonym writes')
  }
  // Keyboards compose the same accented letter in different ways.
  return scrypt(toBytes(passphrase.normalize('NFKC')), decodeBase64url(salt, 'the salt'), cost)
}
