import { AutonymError, quote } from '../core/errors.ts'
import type { Identity } from '../keys/identity.ts'
import { type KeyStore, signerFor } from '../keys/key-store.ts'
import { absoluteId, expandId, type Relationship } from './document.ts'
import { methodsFor } from './listed-methods.ts'
import type { CreateDidOptions, DidChanges, DidMethod, DidRecord, WriteDidOptions } from './method.ts'
import { defaultResolver, type Resolver } from './resolver.ts'
import { parseDid } from './syntax.ts'

interface WithResolver {
  /** Supplies the methods and the default options, and forgets the old document. Default: the one behind `resolve`. */
  resolver?: Resolver
}

/**
 * Creates a DID. Keep the record: it is what `updateDid`, `deactivateDid` and `identityOf` need.
 *
 * @example
 * const record = await createDid('webvh', { keyStore, url: 'https://example.com/alice' })
 */
export async function createDid(method: string, options: CreateDidOptions & WithResolver): Promise<DidRecord> {
  return write({ method }, 'create', options, (driver, settings) => driver.create(settings))
}

/**
 * Changes the keys and services of a DID and gives its new record, which replaces the old one.
 *
 * @example
 * const next = await updateDid(record, { removeKeys: ['key-1'] }, { keyStore })
 */
export async function updateDid(
  record: DidRecord,
  changes: DidChanges,
  options: WriteDidOptions & WithResolver,
): Promise<DidRecord> {
  return write(targetOf(record), 'update', options, (driver, settings) => driver.update(record, changes, settings))
}

/** Deactivates a DID, after which nothing verifies under it. */
export async function deactivateDid(record: DidRecord, options: WriteDidOptions & WithResolver): Promise<DidRecord> {
  return write(targetOf(record), 'deactivate', options, (driver, settings) => driver.deactivate(record, settings))
}

/** Refuses a record that has been deactivated. */
function targetOf(record: DidRecord): { method: string; did: string } {
  const { method } = parseDid(record?.did)
  if (record.deactivated) throw new AutonymError('DID_DEACTIVATED', `${quote(record.did)} has been deactivated`)
  return { method, did: record.did }
}

async function write<Options extends WriteDidOptions>(
  { method, did }: { method: string; did?: string },
  operation: 'create' | 'update' | 'deactivate',
  options: Options & WithResolver,
  run: (driver: Required<DidMethod>, options: Options) => Promise<DidRecord>,
): Promise<DidRecord> {
  if (!options?.keyStore) throw new AutonymError('INVALID_ARGUMENT', 'the options must have a keyStore')
  const { resolver = defaultResolver, ...given } = options
  const driver = resolver.method(method)
  if (!driver[operation]) throw new AutonymError('FEATURE_NOT_SUPPORTED', `did:${method} has no ${operation} operation`)
  try {
    const record = await run(driver as Required<DidMethod>, resolver.withDefaults(given as Options))
    resolver.forget(record.did)
    return record
  } finally {
    // Even a write that failed may have been published.
    if (did) resolver.forget(did)
  }
}

/**
 * The Identity that signs for a DID: by default with the first key in the KeyStore that is listed for `assertionMethod`.
 *
 * @example
 * const issuer = await identityOf(record, keyStore)
 * const holder = await identityOf(record, keyStore, { purpose: 'authentication' })
 */
export async function identityOf(
  record: DidRecord,
  keyStore: KeyStore,
  { purpose = 'assertionMethod', kid }: { purpose?: Relationship; kid?: string } = {},
): Promise<Identity & { kid: string }> {
  const { did } = targetOf(record)
  const { didDocument, keys } = record
  for (const method of methodsFor(didDocument, purpose)) {
    const id = absoluteId(did, method.id)
    const keyId = keys[id]
    if (keyId !== undefined && (kid === undefined || expandId(did, kid) === id)) {
      return { id: did, kid: id, signer: await signerFor(keyStore, keyId) }
    }
  }
  const wanted = kid === undefined ? 'key' : `key ${quote(kid)}`
  throw new AutonymError('KEY_NOT_FOUND', `${quote(did)} lists no ${wanted} for ${purpose} that is in the key store`)
}
