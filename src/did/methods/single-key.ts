import { AutonymError } from '../../core/errors.ts'
import type { KeyInfo } from '../../keys/key-store.ts'
import { keyForNewDid } from '../changes.ts'
import { absoluteId, type DidDocument } from '../document.ts'
import type { CreateDidOptions, DidMethod, DidRecord } from '../method.ts'
import { didJwk, didJwkOf } from './jwk/method.ts'
import { didKey, didKeyOf } from './key/method.ts'

/** Creates a DID that follows from one key and so has no room for anything else. */
export async function createFromKey(
  options: CreateDidOptions,
  getKey: () => Promise<KeyInfo>,
  documentOf: (key: KeyInfo) => DidDocument | Promise<DidDocument>,
): Promise<DidRecord> {
  if (options.services?.length) {
    throw new AutonymError('FEATURE_NOT_SUPPORTED', 'a DID that consists of one key cannot have services')
  }
  const key = await getKey()
  const didDocument = await documentOf(key)
  const did = didDocument.id
  const ids = (didDocument.assertionMethod ?? []).filter((entry) => typeof entry === 'string')
  const record = {
    did,
    didDocument,
    keys: Object.fromEntries(ids.map((id) => [absoluteId(did, id), key.id])),
    state: {},
  }
  await options.save?.(record)
  return record
}

export const writableDidKey: DidMethod = {
  ...didKey,
  create: (options) =>
    createFromKey(
      options,
      () => keyForNewDid(options, 'ES256'),
      async ({ publicJwk }) => (await didKey.resolve(didKeyOf(publicJwk, options))).didDocument,
    ),
}

export const writableDidJwk: DidMethod = {
  ...didJwk,
  create: (options) =>
    createFromKey(
      options,
      () => keyForNewDid(options, 'ES256'),
      async ({ publicJwk }) => (await didJwk.resolve(didJwkOf(publicJwk))).didDocument,
    ),
}
