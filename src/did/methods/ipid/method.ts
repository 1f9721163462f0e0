import { z } from 'zod'
import { AutonymError, quote } from '../../../core/errors.ts'
import { parseWith } from '../../../core/schema.ts'
import { checkValidity, epochSeconds, formatDateTime } from '../../../core/time.ts'
import { signerFor } from '../../../keys/key-store.ts'
import { applyChanges, keyForNewDid } from '../../changes.ts'
import { DID_CONTEXT, parseDidDocument, SIGNING_RELATIONSHIPS } from '../../document.ts'
import type { DidMethod, DidRecord, WriteDidOptions } from '../../method.ts'
import type { ResolveOptions } from '../../resolution.ts'
import { Endpoint, notConfigured } from '../ledger-endpoint.ts'
import { settingsOf } from '../ledger-settings.ts'
import type { IpfsAccess, IpfsReader } from './access.ts'
import { encodeDocument, fetchContent } from './block.ts'
import { gatewayAccess, kuboAccess } from './http.ts'
import { didIpidOf, NAME_ALGORITHMS, nameText, parseDidIpid } from './name.ts'
import { type IpnsRecord, signRecord, verifyRecord } from './record.ts'

const DEFAULT_LIFETIME_HOURS = 365 * 24

const recordState = z.object({ nameKeyId: z.string(), sequence: z.int().min(0) })

/** The method has no deactivation. Removing every key comes closest. */
export const didIpid: DidMethod = {
  name: 'ipid',

  async resolve(did, options) {
    parseDidIpid(did)
    const ipfs = readerOf(options)
    const record = await findRecord(ipfs, did)
    if (!record) throw new AutonymError('NOT_FOUND', `no IPNS record was found for ${quote(did)}`)
    checkValidity({ expires: record.expires }, 'the IPNS record', { leewaySeconds: 0 })
    return {
      didDocument: parseDidDocument(await fetchContent(ipfs, record.value), did),
      didDocumentMetadata: {
        versionId: String(record.sequence),
        path: record.value,
        expires: formatDateTime(record.expires),
      },
    }
  },

  async create(options) {
    const { keyStore, keyId, services: addServices } = options
    const ipfs = publisherOf(options)
    const key = await keyForNewDid(options, 'EdDSA')
    // The key behind the name can never be replaced, so unless the caller chose it, it signs nothing else.
    const isChosen = keyId !== undefined && [...NAME_ALGORITHMS, 'Ed25519'].includes(key.alg)
    const nameKey = isChosen ? key : await keyStore.generate('EdDSA')
    const did = didIpidOf(nameKey.publicJwk)
    if (isChosen && (await findRecord(ipfs, did))) throw new AutonymError('CONFLICT', `${quote(did)} exists already`)
    const first = await applyChanges(
      { didDocument: { '@context': [DID_CONTEXT], id: did }, keys: {} },
      { addKeys: [{ keyId: key.id, relationships: [...SIGNING_RELATIONSHIPS] }], addServices },
      keyStore,
    )
    return publish(ipfs, { did, ...first, state: { nameKeyId: nameKey.id, sequence: 0 } }, options)
  },

  /** With no changes, this renews the IPNS record. */
  async update(record, changes, options) {
    const { did } = record
    const { nameKeyId, sequence } = parseWith(recordState, record.state, 'the DID record')
    const ipfs = publisherOf(options)
    const changed = await applyChanges(record, changes, options.keyStore)
    const published = await findRecord(ipfs, did)
    const isOurs = published?.value === `/ipfs/${encodeDocument(record.didDocument).cid}`
    if (published && published.sequence >= sequence && !isOurs) {
      throw new AutonymError('CONFLICT', `${quote(did)} was changed elsewhere, so this record of it is out of date`)
    }
    const next = Math.max(sequence, Number(published?.sequence ?? 0)) + 1
    return publish(ipfs, { did, ...changed, state: { nameKeyId, sequence: next } }, options)
  },
}

function findAccess(options: ResolveOptions): IpfsAccess | undefined {
  const { ipfs, kuboUrl } = settingsOf('ipid', options) ?? {}
  return ipfs ?? (kuboUrl === undefined ? undefined : kuboAccess(new Endpoint(kuboUrl, options.ipid, options)))
}

function publisherOf(options: ResolveOptions): IpfsAccess {
  const access = findAccess(options)
  if (!access) throw notConfigured('publishing a did:ipid', 'ipid.kuboUrl or ipid.ipfs')
  return access
}

function readerOf(options: ResolveOptions): IpfsReader {
  const access = findAccess(options)
  if (access) return access
  const { gatewayUrl, routingUrl } = options.ipid ?? {}
  if (!gatewayUrl) throw notConfigured('did:ipid', 'ipid.gatewayUrl, ipid.kuboUrl or ipid.ipfs')
  const endpoint = (url: string): Endpoint => new Endpoint(url, options.ipid, options)
  return gatewayAccess(endpoint(gatewayUrl), routingUrl ? endpoint(routingUrl) : undefined)
}

async function findRecord(ipfs: IpfsReader, did: string): Promise<IpnsRecord | undefined> {
  const name = parseDidIpid(did)
  const serialized = await ipfs.getRecord(nameText(name))
  return serialized && verifyRecord(name, serialized)
}

async function publish(
  ipfs: IpfsAccess,
  record: DidRecord & { state: z.infer<typeof recordState> },
  { keyStore, save, ipid }: WriteDidOptions,
): Promise<DidRecord> {
  const { cid, block } = encodeDocument(record.didDocument)
  const expires = epochSeconds() + Math.ceil((ipid?.lifetimeHours ?? DEFAULT_LIFETIME_HOURS) * 3600)
  const signed = await signRecord(
    { value: `/ipfs/${cid}`, sequence: BigInt(record.state.sequence), expires },
    await signerFor(keyStore, record.state.nameKeyId),
  )
  await save?.(record)
  // The content goes first, so that the name never points at nothing.
  await ipfs.putBlock(cid, block)
  await ipfs.putRecord(nameText(parseDidIpid(record.did)), signed)
  return record
}
