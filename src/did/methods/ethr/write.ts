import { z } from 'zod'
import { AutonymError, quote } from '../../../core/errors.ts'
import { parseWith } from '../../../core/schema.ts'
import type { PublicJwk } from '../../../keys/jwk.ts'
import type { KeyInfo } from '../../../keys/key-store.ts'
import { DidDocumentBuilder } from '../../builder.ts'
import { keyForNewDid, publicKeyOfAdded } from '../../changes.ts'
import { expandId, type Service } from '../../document.ts'
import type { CreateDidOptions, DidChanges, DidRecord, WriteDidOptions } from '../../method.ts'
import { addedKeyIds, keysStillHeld, referencesIn } from '../held-keys.ts'
import { type Attribute, keyAttribute, serviceAttribute } from './attributes.ts'
import type { Chain } from './chain.ts'
import type { EthrChange } from './change.ts'
import { documentOf } from './document.ts'
import { didEthrOf, ethereumAddressOf, parseDidEthr, ZERO_ADDRESS } from './identifier.ts'
import { chainIdOf, defaultNetwork, findChain, openChain } from './networks.ts'
import { readState } from './resolve.ts'
import { sendChange } from './send.ts'
import type { EthrState } from './state.ts'

const recordState = z.object({ keyIds: z.array(z.string()) })

/** The DID exists as soon as its key does. Only services need the chain. */
export async function createDidEthr(options: CreateDidOptions): Promise<DidRecord> {
  const { network = defaultNetwork(options), services = [] } = options
  const chainId = chainIdOf(network, options)
  const chain = services.length > 0 ? openChain(network, options) : findChain(network, options)
  const key = await keyForNewDid(options, 'ES256K', ['ES256K'])
  const identifier = parseDidEthr(didEthrOf(key.publicJwk, network))
  // A key from elsewhere may have a history.
  const { state } =
    chain && options.keyId !== undefined
      ? await readActiveState(identifier.did, options)
      : { state: { owner: identifier.address, entries: [] } }
  const record = recordOf(identifier.did, chainId, state, [key])
  if (services.length > 0) return updateDidEthr(record, { addServices: services }, options)
  await options.save?.(record)
  return record
}

/** One transaction for each key and service. What is on the chain already is not sent again. */
export async function updateDidEthr(
  record: DidRecord,
  changes: DidChanges,
  options: WriteDidOptions,
): Promise<DidRecord> {
  const { addKeys = [], addServices = [], removeKeys = [], removeServices = [] } = changes
  const added = addServices.map((service) => checkedServiceAttribute(record.did, service))
  for (const key of addKeys) added.push(keyAttribute(await publicKeyOfAdded(key, options.keyStore), key.relationships))

  return write(record, addedKeyIds(changes), options, ({ entries }) => {
    const find = (id: string, section: 'delegate' | 'service') => {
      const wanted = expandId(record.did, id)
      const entry = entries.find(({ fragment }) => wanted === `${record.did}#${fragment}`)
      if (entry?.fragment.startsWith(section)) return entry
      throw section === 'service'
        ? new AutonymError('NOT_FOUND', `the DID document has no service ${quote(id)}`)
        : new AutonymError('KEY_NOT_FOUND', `${quote(id)} must be a #delegate key of the document`)
    }
    const removed = new Set([
      ...removeKeys.map((id) => find(id, 'delegate')),
      ...removeServices.map((id) => find(id, 'service')),
    ])
    const isKept = ({ name, value }: Attribute): boolean =>
      entries.some((entry) => 'name' in entry && entry.name === name && entry.value === value && !removed.has(entry))
    return [
      ...[...removed].map(({ fragment: _, ...revocation }) => revocation),
      ...added.filter((one) => !isKept(one)).map((one): EthrChange => ({ action: 'setAttribute', ...one })),
    ]
  })
}

export function deactivateDidEthr(record: DidRecord, options: WriteDidOptions): Promise<DidRecord> {
  return write(record, [], options, () => [{ action: 'changeOwner', newOwner: ZERO_ADDRESS }])
}

export async function changeOwner(record: DidRecord, keyId: string, options: WriteDidOptions): Promise<DidRecord> {
  const newOwner = ethereumAddressOf((await options.keyStore.get(keyId)).publicJwk)
  return write(record, [keyId], options, ({ owner }) =>
    owner === newOwner ? [] : [{ action: 'changeOwner', newOwner }],
  )
}

function checkedServiceAttribute(did: string, service: Service): Attribute {
  new DidDocumentBuilder(did).addService({ ...service, id: 'service' }).build()
  return serviceAttribute(service)
}

async function write(
  record: DidRecord,
  newKeyIds: string[],
  options: WriteDidOptions,
  plan: (state: EthrState) => EthrChange[],
): Promise<DidRecord> {
  const { did } = record
  const keyIds = [...parseWith(recordState, record.state, 'the DID record').keyIds, ...newKeyIds]
  const keys = await keysStillHeld(options.keyStore, keyIds)
  const { state, chain } = await readActiveState(did, options)
  const owner = keys.find(({ publicJwk }) => isAccount(publicJwk, state.owner))
  if (!owner) {
    throw new AutonymError('KEY_NOT_AUTHORIZED', `${quote(did)} is owned by ${state.owner}, whose key is not held`)
  }
  const changes = plan(state)
  const { chainId } = chain.network
  await options.save?.(recordOf(did, chainId, state, keys))
  for (const change of changes) await sendChange(did, change, { ...options, keyId: owner.id })
  const written = recordOf(did, chainId, (await readState(chain, parseDidEthr(did))).state, keys)
  await options.save?.(written)
  return written
}

async function readActiveState(did: string, options: WriteDidOptions): Promise<{ state: EthrState; chain: Chain }> {
  const identifier = parseDidEthr(did)
  const chain = openChain(identifier.network, options)
  const { state } = await readState(chain, identifier)
  if (state.owner === ZERO_ADDRESS) throw new AutonymError('DID_DEACTIVATED', `${quote(did)} has been deactivated`)
  return { state, chain }
}

function recordOf(did: string, chainId: number, state: EthrState, held: KeyInfo[]): DidRecord {
  const didDocument = documentOf(parseDidEthr(did), chainId, state)
  const keys = referencesIn(didDocument, held)
  // Not every library can check ES256K against an address, so an account is used only where its key is not stated.
  const unstated = held.filter(({ id }) => !Object.values(keys).includes(id))
  for (const { id, blockchainAccountId } of didDocument.verificationMethod ?? []) {
    const key = unstated.find(({ publicJwk }) => isAccount(publicJwk, String(blockchainAccountId).split(':')[2]))
    if (key) keys[id] = key.id
  }
  const deactivated = state.owner === ZERO_ADDRESS
  return { did, didDocument, keys, state: { keyIds: held.map(({ id }) => id) }, ...(deactivated && { deactivated }) }
}

function isAccount(jwk: PublicJwk, address: string | undefined): boolean {
  return jwk.crv === 'secp256k1' && ethereumAddressOf(jwk) === address
}
