import { toBytes } from '../../../core/bytes.ts'
import { AutonymError, hasCode } from '../../../core/errors.ts'
import { asArray, type JsonObject } from '../../../core/json.ts'
import { LIMITS } from '../../../core/limits.ts'
import { epochSeconds, formatDateTime, pause } from '../../../core/time.ts'
import { applyChanges, firstDocument } from '../../changes.ts'
import { DID_CONTEXT } from '../../document.ts'
import type { CreateDidOptions, DidChanges, DidRecord, WriteDidOptions } from '../../method.ts'
import { idOfLocation } from '../web/location.ts'
import { logUrlOf } from './identifier.ts'
import { hashOf, logOf, nextVersion, SCID_PLACEHOLDER, type Version } from './log.ts'
import { METHOD_VERSION } from './parameters.ts'
import { createProof } from './proof.ts'
import { publishWebvh, stateOf, type WebvhState } from './record.ts'
import { planKeys } from './update-keys.ts'
import { checkWitnesses, complete, verifyLog } from './witnesses.ts'

type Draft = Pick<DidRecord, 'didDocument' | 'keys'>

/** Stands for the SCID while the first document is built and validated, which the braces of `{SCID}` would fail. */
const DRAFT_SCID = 'S'.repeat(46)

const replaceIn = <T>(value: T, from: string, to: string): T => JSON.parse(JSON.stringify(value).replaceAll(from, to))

/** The domain and path of a DID at `url`, in which `{SCID}` may stand for the SCID. */
function locationAt(url: string | undefined, scid: string): string {
  const location = idOfLocation(url?.replaceAll(SCID_PLACEHOLDER, scid) ?? '')
  logUrlOf(location)
  return location
}

export async function createWebvh(options: CreateDidOptions): Promise<DidRecord> {
  const draft = await firstDocument(`did:webvh:${DRAFT_SCID}:${locationAt(options.url, DRAFT_SCID)}`, 'ES256', options)
  const state = { log: '', witnessProofs: [], updateKeys: {}, publish: false }
  const parameters = { method: METHOD_VERSION, scid: SCID_PLACEHOLDER }
  return append([], state, replaceIn(draft, DRAFT_SCID, SCID_PLACEHOLDER), parameters, options)
}

export async function updateWebvh(
  record: DidRecord,
  changes: DidChanges,
  options: WriteDidOptions,
): Promise<DidRecord> {
  const state = stateOf(record)
  const { versions, latest } = await verifyLog(state.log, state.witnessProofs)
  const draft = await applyChanges({ didDocument: latest.entry.state, keys: record.keys }, changes, options.keyStore)
  const moveTo = options.webvh?.moveTo
  return append(versions, state, moveTo === undefined ? draft : moved(draft, latest, moveTo), {}, options)
}

export async function deactivateWebvh(record: DidRecord, options: WriteDidOptions): Promise<DidRecord> {
  const state = stateOf(record)
  const { versions, latest } = await verifyLog(state.log, state.witnessProofs)
  // The last document has no keys, for the sake of resolvers that hand it out all the same.
  const draft = { didDocument: { '@context': [DID_CONTEXT], id: latest.entry.state.id }, keys: {} }
  // Under pre-rotation the entry has to name the key that signs it, which the plan for its keys then does.
  const webvh = { ...options.webvh, preRotation: false, rotateUpdateKey: false }
  return append(versions, state, draft, { updateKeys: [], deactivated: true }, { ...options, webvh })
}

function moved(draft: Draft, { parameters: { scid, portable } }: Version, url: string): Draft {
  if (!portable) throw new AutonymError('INVALID_DID_UPDATE', 'only a DID that was created as portable can move')
  const formerDid = draft.didDocument.id
  const did = `did:webvh:${scid}:${locationAt(url, scid)}`
  const renamed = ['"', '#', '/', '?'].reduce(
    (value, end) => replaceIn(value, `"${formerDid}${end}`, `"${did}${end}`),
    draft,
  )
  const alsoKnownAs = [...new Set([...asArray(draft.didDocument.alsoKnownAs), formerDid])].filter(
    (name) => name !== did,
  )
  return { ...renamed, didDocument: { ...renamed.didDocument, alsoKnownAs } }
}

/** Signs the next entry, checks it as any resolver will, has it witnessed, saves it and publishes it. */
async function append(
  versions: Version[],
  state: WebvhState,
  draft: Draft,
  ownParameters: JsonObject,
  options: WriteDidOptions,
): Promise<DidRecord> {
  const previous = versions.at(-1)
  const { portable, witness, watchers, ttl, collectProofs } = options.webvh ?? {}
  const plan = await planKeys(versions, state.updateKeys, options)
  const settings = {
    portable: previous?.parameters.portable && portable ? undefined : portable,
    witness,
    watchers,
    ttl,
  }
  const template = {
    versionId: previous?.entry.versionId ?? SCID_PLACEHOLDER,
    versionTime: await timeAfter(previous),
    parameters: JSON.parse(JSON.stringify({ ...ownParameters, ...plan.parameters, ...settings })),
    state: draft.didDocument,
  }
  const unhashed = { template, keys: draft.keys }
  const { template: linked, keys } = previous ? unhashed : replaceIn(unhashed, SCID_PLACEHOLDER, hashOf(template))
  const unsigned = { ...linked, versionId: `${versions.length + 1}-${hashOf(linked)}` }
  const version = await asUpdate(
    nextVersion(previous, { ...unsigned, proof: [await createProof(unsigned, plan.signer)] }),
  )

  const history = { versions: [...versions, version] }
  const log = logOf(history.versions)
  if (toBytes(log).length > LIMITS.fetchBytes) {
    throw new AutonymError('LIMIT_EXCEEDED', `the DID log must stay within ${LIMITS.fetchBytes} bytes to be resolved`)
  }
  const proof = version.approvers.threshold ? await collectProofs?.(structuredClone(version.entry), state.log) : []
  const witnessFile = [...state.witnessProofs, { versionId: unsigned.versionId, proof }]
  const { witnessProofs } = await asUpdate(checkWitnesses(history, witnessFile).then(complete))

  const publish = options.publish ?? state.publish
  const { state: didDocument } = version.entry
  const record: DidRecord = {
    did: didDocument.id,
    didDocument,
    keys,
    state: { log, witnessProofs, updateKeys: plan.references, publish } satisfies WebvhState,
    ...(version.parameters.deactivated && { deactivated: true }),
  }
  await options.save?.(record)
  if (publish) await publishWebvh(record, options)
  return record
}

/** What a resolver would call an invalid DID is, before it is published, an update that cannot be made. */
async function asUpdate<T>(check: Promise<T>): Promise<T> {
  return check.catch((error: unknown) => {
    throw hasCode(error, 'INVALID_DID', 'MALFORMED') ? new AutonymError('INVALID_DID_UPDATE', error.message) : error
  })
}

/** Each entry needs a later second than the last, and strict resolvers refuse one that has not begun. */
async function timeAfter(previous: Version | undefined): Promise<string> {
  const seconds = Math.max(epochSeconds(), Math.floor(previous?.seconds ?? 0) + 1)
  const wait = Math.min(seconds * 1000 - Date.now(), 1000)
  if (wait > 0) await pause(wait)
  return formatDateTime(seconds)
}
