import { decodeUtf8 } from '../../../core/bytes.ts'
import { AutonymError, quote } from '../../../core/errors.ts'
import { canonicalJson } from '../../../core/jcs.ts'
import { asArray, isObject, type JsonObject, parseJsonObject } from '../../../core/json.ts'
import { checkValidity, parseDateTime } from '../../../core/time.ts'
import { type DidDocument, parseDidDocument } from '../../document.ts'
import { multihashOf } from '../multihash.ts'
import { parseWebvhDid } from './identifier.ts'
import { applyParameters, type Parameters, usesPreRotation, type WitnessRule } from './parameters.ts'
import { checkProof } from './proof.ts'

export const SCID_PLACEHOLDER = '{SCID}'
const MAX_ENTRIES = 4096
const MAX_PROOFS_PER_ENTRY = 8
/** The most that the specification advises. */
const CLOCK_LEEWAY_SECONDS = 300

export interface LogEntry extends JsonObject {
  versionId: string
  versionTime: string
  parameters: JsonObject
  state: DidDocument
}

/** An entry that has passed every check but that of its witnesses. */
export interface Version {
  entry: LogEntry
  number: number
  seconds: number
  parameters: Parameters
  /** Who had to approve this very entry. */
  approvers: WitnessRule
}

/** The versions of a log up to the first entry that fails, and why that one does. */
export interface History {
  versions: Version[]
  fault?: AutonymError
}

export const hashOf = (value: unknown): string => multihashOf(canonicalJson(value, 'the entry'))

export function linesOf(log: string | Uint8Array): string[] {
  const text = typeof log === 'string' ? log : decodeUtf8(log, 'the DID log')
  return text.split('\n').filter((line) => line.trim() !== '')
}

export function logOf(versions: readonly Version[]): string {
  return versions.map(({ entry }) => `${JSON.stringify(entry)}\n`).join('')
}

export function faultAt(number: number, reason: string): AutonymError {
  return new AutonymError('INVALID_DID', `entry ${number} of the DID log is invalid: ${reason}`)
}

/** did:webvh 1.0, "Read (Resolve)", without the witnesses. */
export async function readHistory(log: string | Uint8Array): Promise<History> {
  const versions: Version[] = []
  try {
    for (const line of linesOf(log)) versions.push(await nextVersion(versions.at(-1), parseJsonObject(line, 'it')))
    return versions.length > 0 ? { versions } : { versions, fault: faultAt(1, 'it is missing') }
  } catch (error) {
    if (!(error instanceof AutonymError)) throw error
    return { versions, fault: faultAt(versions.length + 1, error.message) }
  }
}

function demand(condition: unknown, expectation: string): asserts condition {
  if (!condition) throw new AutonymError('INVALID_DID_UPDATE', expectation)
}

/** Checks an entry as the successor of a version, or as the first. */
export async function nextVersion(previous: Version | undefined, value: JsonObject): Promise<Version> {
  const number = (previous?.number ?? 0) + 1
  demand(number <= MAX_ENTRIES, `a log must have at most ${MAX_ENTRIES} entries`)
  demand(isObject(value.parameters) && isObject(value.state), 'parameters and state must be objects')
  const entry = value as LogEntry
  const { proof, ...unsigned } = entry
  const parameters = applyParameters(previous?.parameters, entry.parameters)

  checkState(entry.state, parameters, previous)
  if (!previous) {
    const template = JSON.stringify({ ...unsigned, versionId: parameters.scid }).replaceAll(
      parameters.scid,
      SCID_PLACEHOLDER,
    )
    demand(hashOf(parseJsonObject(template, 'it')) === parameters.scid, 'the SCID must be the hash of the first entry')
  }
  const entryHash = hashOf({ ...unsigned, versionId: previous?.entry.versionId ?? parameters.scid })
  demand(entry.versionId === `${number}-${entryHash}`, `versionId must be ${number}, a dash and the hash of the entry`)
  const seconds = checkTime(entry.versionTime, previous)

  const proofs = asArray(proof)
  demand(proofs.length > 0 && proofs.length <= MAX_PROOFS_PER_ENTRY, `it must have 1 to ${MAX_PROOFS_PER_ENTRY} proofs`)
  const keys = authorizedKeys(previous?.parameters, parameters)
  for (const one of proofs) await checkProof(unsigned, one, keys)

  // A first list of witnesses approves its own entry; a replacement takes over after it.
  const approvers = previous?.parameters.witness.threshold ? previous.parameters.witness : parameters.witness
  return { entry, number, seconds, parameters, approvers }
}

function checkState(state: DidDocument, parameters: Parameters, previous: Version | undefined): void {
  demand(parseWebvhDid(state.id).scid === parameters.scid, 'the id of the document must have the SCID of the log')
  parseDidDocument(state, state.id)
  const formerDid = previous?.entry.state.id
  if (formerDid === undefined || formerDid === state.id) return
  demand(parameters.portable, 'the id of the document must stay the same, as the DID is not portable')
  demand(asArray(state.alsoKnownAs).includes(formerDid), `alsoKnownAs must hold the former DID ${quote(formerDid)}`)
}

function checkTime(versionTime: string, previous: Version | undefined): number {
  const seconds = parseDateTime(versionTime, 'versionTime')
  demand(/(Z|\+00:00)$/.test(versionTime), 'versionTime must be in UTC')
  demand(!previous || seconds > previous.seconds, 'versionTime must be later than that of the entry before')
  checkValidity({ issuedAt: seconds }, 'it', { leewaySeconds: CLOCK_LEEWAY_SECONDS })
  return seconds
}

/** did:webvh 1.0, "Authorized Keys". */
function authorizedKeys(before: Parameters | undefined, after: Parameters): string[] {
  if (!before) return after.updateKeys
  if (!usesPreRotation(before)) return before.updateKeys
  const committed = new Set(before.nextKeyHashes)
  const areCommitted = after.updateKeys.every((key) => committed.has(multihashOf(key)))
  demand(areCommitted, 'each of updateKeys must have its hash in nextKeyHashes of the entry before')
  return after.updateKeys
}
