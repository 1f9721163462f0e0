import { AutonymError, quote } from '../../core/errors.ts'
import type { Relationship } from '../../did/document.ts'
import type { DidRecord } from '../../did/method.ts'
import { identityOf } from '../../did/write.ts'
import type { Identity } from '../../keys/identity.ts'
import type { UnlockedHome } from '../home.ts'

const COLLECTION = 'dids'

export async function listRecords({ vault }: UnlockedHome): Promise<DidRecord[]> {
  return (await vault.list<DidRecord>(COLLECTION)).map(({ value }) => value)
}

export async function readRecord({ vault }: UnlockedHome, did: string): Promise<DidRecord> {
  const record = await vault.get<DidRecord>(COLLECTION, did)
  if (record) return record
  throw new AutonymError('NOT_FOUND', `${quote(did)} is not among your DIDs; "autonym did list" shows them`)
}

/** Stores each new state of one record, unless another process has changed it since `start` was read. */
export function recordSaver({ vault }: UnlockedHome, start?: DidRecord): (record: DidRecord) => Promise<void> {
  let expected = JSON.stringify(start)
  return async (record) => {
    const text = JSON.stringify(record)
    if (text === expected) return
    await vault.update<DidRecord>(COLLECTION, record.did, (current) => {
      // A method may settle on its identifier only after a first save.
      if (current === undefined || JSON.stringify(current) === expected) return record
      const reason = expected === undefined ? 'is among your DIDs already' : 'was changed by another command meanwhile'
      throw new AutonymError('CONFLICT', `${quote(record.did)} ${reason}`)
    })
    expected = text
  }
}

/** The Identity of a DID that `autonym did create` made. It signs for as long as the home is unlocked. */
export async function storedIdentity(
  home: UnlockedHome,
  did: string,
  choice?: { purpose?: Relationship; kid?: string },
): Promise<Identity & { kid: string }> {
  return identityOf(await readRecord(home, did), home.keyStore, choice)
}
