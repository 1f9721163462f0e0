import type { DidChanges, DidRecord, WriteDidOptions } from '../../did/method.ts'
import { parseDid } from '../../did/syntax.ts'
import { createDid, deactivateDid, updateDid } from '../../did/write.ts'
import type { SignatureAlgorithm } from '../../keys/algorithms.ts'
import { UsageError } from '../command.ts'
import { type UnlockedHome, withUnlockedHome } from '../home.ts'
import { note, printResult } from '../output.ts'
import { canPrompt, confirm } from '../prompt.ts'
import { type ResolveFlags, resolveOptionsOf } from '../resolve-flags.ts'
import { btcr2Extras } from './btcr2.ts'
import type { Btcr2Flags } from './btcr2-flags.ts'
import { type ChangeFlags, changesOf } from './change-flags.ts'
import type { MethodExtras } from './extras.ts'
import { hostedExtras } from './hosted.ts'
import { METHOD_FLAGS, type MethodFlags } from './method-flags.ts'
import { listRecords, readRecord, recordSaver } from './records.ts'

export type WriteFlags = ResolveFlags & Btcr2Flags & MethodFlags

export interface CreateFlags extends ResolveFlags, MethodFlags {
  method: string
  alg?: SignatureAlgorithm
  key?: string
  url?: string
  network?: string
  service?: DidChanges['addServices']
}

async function extrasOf(method: string, flags: WriteFlags): Promise<MethodExtras> {
  for (const [name, methods] of Object.entries(METHOD_FLAGS)) {
    if (!(name in flags) || methods.includes(method)) continue
    const flag = name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)
    throw new UsageError(`--${flag} is only for did:${methods.join(' and did:')}`)
  }
  if (method === 'btcr2') return btcr2Extras(flags)
  if (method === 'web' || method === 'webvh') return hostedExtras(flags)
  if (method === 'ion') return { resume: anchorIon }
  return { options: { codec: flags.codec, peer: flags.numalgo && { numalgo: Number(flags.numalgo) } } }
}

/** A did:ion that was made offline is still to be sent to a node. */
async function anchorIon(record: DidRecord, options: WriteDidOptions): Promise<DidRecord> {
  const { anchorIonDid } = await import('../../did/methods/ion/index.ts')
  note(`Sent. ${await anchorIonDid(record.did, options)} resolves once the node has anchored it.`)
  return record
}

/** Runs one write with the record saved at every step that the method asks for, and prints the outcome. */
async function write(
  home: UnlockedHome,
  { flags, extras, start }: { flags: WriteFlags; extras: MethodExtras; start?: DidRecord },
  operation: (options: WriteDidOptions) => Promise<DidRecord>,
): Promise<void> {
  const saveRecord = recordSaver(home, start)
  const save = async (record: DidRecord): Promise<void> => {
    await saveRecord(record)
    await extras.afterSave?.(record)
  }
  const record = await operation({
    ...(await resolveOptionsOf(flags)),
    ...extras.options,
    keyStore: home.keyStore,
    save,
  })
  await save(record)
  const { result, lines = [record.did], notes = [] } = extras.report?.(record) ?? {}
  printResult(flags, { ...summaryOf(record), ...result }, lines)
  note(...notes)
}

/** The method's own state is left out: it may hold secrets. */
function summaryOf({ did, didDocument, keys, deactivated = false }: DidRecord): object {
  return { did, didDocument, keys, deactivated }
}

export async function create(flags: CreateFlags): Promise<void> {
  const { alg, key: keyId, url, network, service: services } = flags
  const method = flags.method.replace(/^did:/, '')
  const extras = await extrasOf(method, flags)
  await withUnlockedHome((home) =>
    write(home, { flags, extras }, (options) => createDid(method, { ...options, alg, keyId, url, network, services })),
  )
}

export async function update(did: string, flags: WriteFlags & ChangeFlags): Promise<void> {
  const { rotateKey, addKey, removeKey, addService, removeService, patch, moveTo, watcher, ttl } = flags
  const named = [rotateKey, addKey, removeKey, addService, removeService, patch, moveTo, watcher, ttl]
  const endsPreRotation = flags.preRotation === false && did.startsWith('did:webvh:')
  if (!endsPreRotation && named.every((flag) => flag === undefined)) {
    throw new UsageError('name a change, such as --rotate-key or --add-service')
  }
  const extras = await extrasOf(parseDid(did).method, flags)
  await withUnlockedHome(async (home) => {
    const start = await readRecord(home, did)
    const changes = await changesOf(flags, start, home.keyStore)
    try {
      await write(home, { flags, extras, start }, (options) => updateDid(start, changes, options))
    } catch (error) {
      await dropUnusedKeys(home, start, changes)
      throw error
    }
  })
}

/** A method saves before it publishes, so where the record is as it was, nobody has heard of the new keys. */
async function dropUnusedKeys(home: UnlockedHome, start: DidRecord, { addKeys = [] }: DidChanges): Promise<void> {
  if (JSON.stringify(await readRecord(home, start.did)) !== JSON.stringify(start)) return
  for (const { keyId } of addKeys) if (keyId) await home.keyStore.delete(keyId)
}

export async function deactivate(did: string, flags: WriteFlags): Promise<void> {
  const extras = await extrasOf(parseDid(did).method, flags)
  await withUnlockedHome(async (home) => {
    const start = await readRecord(home, did)
    if (canPrompt()) await confirm(`Deactivate ${did} for good?`, flags)
    await write(home, { flags, extras, start }, (options) => deactivateDid(start, options))
  })
}

export async function resume(did: string, flags: WriteFlags): Promise<void> {
  const { method } = parseDid(did)
  const extras = await extrasOf(method, flags)
  const { resume: carryOn } = extras
  if (!carryOn) throw new UsageError(`a did:${method} has no update to resume`)
  await withUnlockedHome(async (home) => {
    const start = await readRecord(home, did)
    await write(home, { flags, extras, start }, (options) => carryOn(start, options))
  })
}

export async function list(flags: ResolveFlags): Promise<void> {
  const dids = (await withUnlockedHome(listRecords)).map(({ did, deactivated = false }) => ({ did, deactivated }))
  const lines = dids.map(({ did, deactivated }) => (deactivated ? `${did} (deactivated)` : did))
  printResult(flags, dids, lines)
}

export async function show(did: string, flags: ResolveFlags): Promise<void> {
  parseDid(did)
  printResult(flags, summaryOf(await withUnlockedHome((home) => readRecord(home, did))))
}
