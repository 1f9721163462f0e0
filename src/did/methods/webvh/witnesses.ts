import { AutonymError } from '../../../core/errors.ts'
import { asArray, isObject, type JsonObject } from '../../../core/json.ts'
import type { Signer } from '../../../keys/signer.ts'
import { faultAt, type History, linesOf, nextVersion, readHistory, type Version } from './log.ts'
import { witnessKeys } from './parameters.ts'
import { checkProof, claimedSigner, createProof } from './proof.ts'

/** The content of `did-witness.json`. */
export type WitnessFile = { versionId: string; proof: JsonObject[] }[]

/** A history whose every version is approved, with just the proofs that show it. */
export interface VerifiedHistory extends History {
  witnessProofs: WitnessFile
}

/** Bounds the signature checks that a witness file can cause. */
const MAX_CHECKED_PROOFS = 1024

type Approval = { version: Version; proof: JsonObject }

export function needsWitnesses({ versions }: History): boolean {
  return versions.some(({ approvers }) => approvers.threshold)
}

/** Ends a history before the first version that too few witnesses approve. A proof covers all earlier versions too. */
export async function checkWitnesses(history: History, witnessFile: unknown): Promise<VerifiedHistory> {
  const approvals = await latestApprovals(history.versions, witnessFile)
  const witnessProofs = history.versions
    .map((version) => ({
      versionId: version.entry.versionId,
      proof: [...approvals.values()].filter((approval) => approval.version === version).map(({ proof }) => proof),
    }))
    .filter(({ proof }) => proof.length > 0)
  for (const { number, approvers } of history.versions) {
    const count = witnessKeys(approvers).filter((key) => (approvals.get(key)?.version.number ?? 0) >= number).length
    if (count >= (approvers.threshold ?? 0)) continue
    const fault = faultAt(number, `${approvers.threshold} of its witnesses must approve it, and ${count} did`)
    return { versions: history.versions.slice(0, number - 1), fault, witnessProofs }
  }
  return { ...history, witnessProofs }
}

/** The latest valid proof of each witness, by its key. Proofs of strangers, or for other logs, are passed over. */
async function latestApprovals(versions: Version[], witnessFile: unknown): Promise<Map<string, Approval>> {
  const byId = new Map<unknown, Version>(versions.map((version) => [version.entry.versionId, version]))
  const listed = new Set(versions.flatMap(({ approvers }) => witnessKeys(approvers)))
  const claims = asArray(witnessFile)
    .filter(isObject)
    .flatMap(({ versionId, proof }) => {
      const version = byId.get(versionId)
      return version
        ? asArray(proof)
            .filter(isObject)
            .map((one) => ({ version, proof: one }))
        : []
    })
    .sort((left, right) => right.version.number - left.version.number)

  const approvals = new Map<string, Approval>()
  let checked = 0
  for (const claim of claims) {
    const key = claimedSigner(claim.proof)
    if (!key || !listed.has(key) || approvals.has(key)) continue
    if (++checked > MAX_CHECKED_PROOFS) break
    try {
      await checkProof({ versionId: claim.version.entry.versionId }, claim.proof, [key])
      approvals.set(key, claim)
    } catch (error) {
      if (!(error instanceof AutonymError)) throw error
    }
  }
  return approvals
}

/** Verifies a whole log with its witness proofs, or throws INVALID_DID. */
export async function verifyLog(log: string, witnessFile: unknown): Promise<VerifiedHistory & { latest: Version }> {
  return complete(await checkWitnesses(await readHistory(log), witnessFile))
}

export function complete<T extends History>(history: T): T & { latest: Version } {
  if (history.fault) throw history.fault
  return { ...history, latest: history.versions.at(-1) as Version }
}

/**
 * What a witness does: checks that an entry validly follows its own copy of the log, and signs for it.
 *
 * @param log the published log as the witness holds it; empty for a new DID.
 * @example
 * const collectProofs = async (entry) => [await witnessWebvhEntry(ownCopy, entry, signer)]
 */
export async function witnessWebvhEntry(log: string, entry: JsonObject, signer: Signer): Promise<JsonObject> {
  const previous = linesOf(log).length > 0 ? complete(await readHistory(log)).latest : undefined
  const { versionId } = (await nextVersion(previous, entry)).entry
  return createProof({ versionId }, signer)
}
