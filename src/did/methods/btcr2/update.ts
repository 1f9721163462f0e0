import { encodeBase64url } from '../../../core/bytes.ts'
import { AutonymError, quote } from '../../../core/errors.ts'
import { checkDepth, isObject, type JsonObject } from '../../../core/json.ts'
import { parseDateTime } from '../../../core/time.ts'
import { absoluteId, allMethods, type DidDocument, type VerificationMethod } from '../../document.ts'
import type { BlockMetadata } from './beacon.ts'
import { fixedProofMembers, UPDATE_CONTEXT } from './constants.ts'
import { signatureCheck, xOnlyKeyOf } from './cryptosuite.ts'
import { checkDocument } from './document.ts'
import { failingAs } from './faults.ts'
import { hashJson, hashOwnDocument } from './hash.ts'
import { applyPatch, type PatchOperation } from './json-patch.ts'

/** A change from one version of a document to the next. The hashes are base64url. */
export interface UnsignedUpdate {
  '@context': string[]
  patch: PatchOperation[]
  sourceHash: string
  targetHash: string
  targetVersionId: number
}

export interface SignedUpdate extends UnsignedUpdate {
  proof: JsonObject
}

/** A checked document with its number and hash. Versions share their parts, so none is altered or handed out. */
export interface Version {
  document: DidDocument
  versionId: number
  hash: string
}

export function versionOf(document: DidDocument, versionId: number): Version {
  return { document, versionId, hash: hashOwnDocument(document) }
}

function hashWithoutProof({ proof: _, ...unsigned }: SignedUpdate): Uint8Array {
  return hashJson(unsigned)
}

/** Two signed updates are the same update where this is the same. */
export function unsignedHashOf(update: SignedUpdate): string {
  return encodeBase64url(hashWithoutProof(update))
}

export function patchVersion({ document, versionId }: Version, patch: unknown): Version {
  checkDepth(patch, 'the patch')
  // The caller may alter its own objects later.
  const patched = applyPatch(document, JSON.parse(JSON.stringify(patch ?? null)))
  return versionOf(checkDocument(patched, document.id, document), versionId + 1)
}

interface Circumstances {
  /** Absent for an update that is not mined yet. */
  block?: BlockMetadata
  allowMissingInvocationTarget?: boolean
  /** Takes over the signature check, and must run it before the version is believed. */
  defer?: (checkSignature: () => void) => void
}

/** Checks an update against the version before it, and gives the next version. */
export function applyUpdate(
  source: Version,
  update: SignedUpdate,
  circumstances: Circumstances,
): Version & { unsignedHash: string } {
  const subject = `the update to version ${source.versionId + 1}`
  const { defer = (check) => check() } = circumstances
  return failingAs('INVALID_DID_UPDATE', subject, () => {
    if (update.targetVersionId !== source.versionId + 1) {
      throw new Error(`targetVersionId must be ${source.versionId + 1}, not ${quote(update.targetVersionId)}`)
    }
    if (update.sourceHash !== source.hash) throw new Error(`sourceHash must be the hash of version ${source.versionId}`)
    checkContext(update['@context'], '@context')
    const { proof } = update
    if (!isObject(proof)) throw new Error('proof must be an object')
    checkProofMembers(proof, source.document.id, circumstances)
    checkProofTimes(proof, circumstances.block)
    const key = xOnlyKeyOf(invocationMethod(source.document, proof.verificationMethod).publicKeyMultibase)
    const unsignedHash = hashWithoutProof(update)
    const isSigned = signatureCheck(proof, unsignedHash, key)
    defer(() => {
      if (!isSigned()) throw new AutonymError('INVALID_DID_UPDATE', `${subject} has a signature that does not match`)
    })
    const target = patchVersion(source, update.patch)
    if (update.targetHash !== target.hash) throw new Error('targetHash must be the hash of the patched document')
    return { ...target, unsignedHash: encodeBase64url(unsignedHash) }
  })
}

function checkContext(context: unknown, field: string): void {
  const hasLength = Array.isArray(context) && context.length === UPDATE_CONTEXT.length
  if (hasLength && UPDATE_CONTEXT.every((url, index) => context[index] === url)) return
  throw new Error(`${field} must be, in this order: ${UPDATE_CONTEXT.join(', ')}`)
}

function checkProofMembers(proof: JsonObject, did: string, { allowMissingInvocationTarget }: Circumstances): void {
  checkContext(proof['@context'], 'proof.@context')
  for (const [name, expected] of Object.entries(fixedProofMembers(did))) {
    if (name === 'invocationTarget' && proof[name] === undefined) {
      if (allowMissingInvocationTarget) continue
      throw new Error('proof.invocationTarget is missing; the option allowMissingInvocationTarget accepts that')
    }
    if (proof[name] !== expected) throw new Error(`proof.${name} must be ${quote(expected)}, not ${quote(proof[name])}`)
  }
}

function checkProofTimes(proof: JsonObject, block: BlockMetadata | undefined): void {
  if (proof.created === undefined && proof.expires === undefined) return
  // A block outside the window would end the DID, and nobody can choose the time of the block.
  if (!block) throw new Error('a proof with created or expires is not announced, as its block may fall outside them')
  const created = proof.created === undefined ? -Infinity : parseDateTime(proof.created, 'proof.created')
  if (created > block.time) throw new Error('proof.created must not be after the time of the block')
  if (proof.expires === undefined) return
  const expires = parseDateTime(proof.expires, 'proof.expires')
  if (block.mediantime === undefined) throw new Error('proof.expires needs blockMetadata.mediantime in the signal')
  if (expires < block.mediantime || expires < created) {
    throw new Error('proof.expires must not be before proof.created or the median time of the block')
  }
}

/** The methods that may sign the next update. */
export function updateKeysOf(document: DidDocument): VerificationMethod[] {
  return allMethods(document).flatMap(({ id }) => {
    try {
      const method = invocationMethod(document, absoluteId(document.id, id))
      xOnlyKeyOf(method.publicKeyMultibase)
      return [method]
    } catch {
      return []
    }
  })
}

/** The method with this absolute id, if it may sign the next update. */
export function invocationMethod(document: DidDocument, id: unknown): VerificationMethod {
  // The shared look-up also honours the key lists of old DID drafts, which no other resolver would let update.
  const hasId = (entry: string | VerificationMethod): boolean =>
    absoluteId(document.id, typeof entry === 'string' ? entry : entry.id) === id
  const listed = (document.capabilityInvocation ?? []).filter(hasId)
  const referenced = listed.some((entry) => typeof entry === 'string') ? document.verificationMethod?.filter(hasId) : []
  const [method, ...others] = [...listed.filter((entry) => typeof entry !== 'string'), ...(referenced ?? [])]
  if (!method) throw new Error(`the verification method ${quote(id)} must be listed under capabilityInvocation`)
  if (others.some((other) => other.publicKeyMultibase !== method.publicKeyMultibase)) {
    throw new Error(`two different keys have the id ${quote(id)}`)
  }
  if (method.type !== 'Multikey' || method.controller !== document.id) {
    throw new Error(`the verification method ${quote(id)} must be a Multikey that the DID itself controls`)
  }
  return method
}
