import { hkdf } from '@noble/hashes/hkdf.js'
import { sha256 } from '@noble/hashes/sha2.js'
import { scrypt } from '#platform/storage/scrypt'
import { decodeBase64url, toBytes } from '../core/bytes.ts'
import { AutonymError } from '../core/errors.ts'
import { randomBytes, randomToken } from '../core/random.ts'
import { EncryptedStore } from './encrypted.ts'
import type { ScryptCost } from './scrypt.ts'
import { seal, unseal } from './seal.ts'
import type { Store } from './store.ts'

// A vault is a Store whose values are encrypted under one random key, itself sealed under a passphrase.
// Changing the passphrase therefore rewrites one record. Each passkey seals a further copy of the same key.

const COLLECTION = 'vault'
const LOCK = 'passphrase'
const PASSKEY = 'passkey/'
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

/** What a passkey gives: its credential id, and the output of its WebAuthn PRF. */
export interface PasskeySecret {
  id: string
  secret: Uint8Array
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

/** Lets a passkey open the vault too. The passphrase keeps working. */
export async function addVaultPasskey(store: Store, passphrase: string, passkey: PasskeySecret): Promise<void> {
  const name = PASSKEY + passkey.id
  const sealedKey = seal(keyOfPasskey(passkey), name, await unlock(await readLock(store), passphrase))
  await store.put(COLLECTION, name, { version: LOCK_VERSION, sealedKey })
}

export async function openVaultWithPasskey(store: Store, passkey: PasskeySecret): Promise<Store> {
  const name = PASSKEY + passkey.id
  const lock = await store.get<Pick<Lock, 'sealedKey'>>(COLLECTION, name)
  const dataKey = lock && unseal(keyOfPasskey(passkey), name, lock.sealedKey)
  if (!dataKey) throw new AutonymError('DECRYPTION_FAILED', 'this passkey does not open the encrypted data')
  return new EncryptedStore(store, dataKey)
}

/** The ids of the passkeys that open the vault. */
export async function vaultPasskeys(store: Store): Promise<string[]> {
  return (await store.list(COLLECTION, { prefix: PASSKEY })).map(({ key }) => key.slice(PASSKEY.length))
}

export async function removeVaultPasskey(store: Store, id: string): Promise<void> {
  await store.delete(COLLECTION, PASSKEY + id)
}

/** Deletes the records of `collections`, and then every lock. Whatever else was in the vault can never be read again. */
export async function destroyVault(store: Store, collections: readonly string[]): Promise<void> {
  for (const collection of [...collections, COLLECTION]) {
    for (const { key } of await store.list(collection)) await store.delete(collection, key)
  }
}

function keyOfPasskey({ secret }: PasskeySecret): Uint8Array {
  if (secret.length < 32) throw new AutonymError('INVALID_ARGUMENT', 'the secret of a passkey must be 32 bytes or more')
  return hkdf(sha256, secret, undefined, toBytes('autonym vault passkey'), 32)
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
