import { toBytes } from '../../../core/bytes.ts'
import { AutonymError } from '../../../core/errors.ts'
import { canonicalJson } from '../../../core/jcs.ts'
import { parseWith } from '../../../core/schema.ts'
import { signJws } from '../../../jose/jws.ts'
import { bareKey } from '../../../keys/jwk.ts'
import type { Signer } from '../../../keys/signer.ts'
import { hashOf } from './hashes.ts'
import { type Content, type Delta, deltaSchema, type Patch } from './patches.ts'

const MAX_DELTA_BYTES = 1000

/** Commitments to the keys that will sign the next operations. */
export interface Commitments {
  updateCommitment: string
  recoveryCommitment: string
}

export interface CreateRequest {
  type: 'create'
  suffixData: { deltaHash: string; recoveryCommitment: string }
  delta: Delta
}

export interface SignedRequest {
  type: 'update' | 'recover' | 'deactivate'
  didSuffix: string
  revealValue: string
  delta?: Delta
  signedData: string
}

export function createRequest(document: Content, { updateCommitment, recoveryCommitment }: Commitments): CreateRequest {
  const delta = deltaOf([{ action: 'replace', document }], updateCommitment)
  return { type: 'create', suffixData: { deltaHash: hashOf(delta), recoveryCommitment }, delta }
}

export async function updateRequest(
  didSuffix: string,
  patches: Patch[],
  updateCommitment: string,
  signer: Signer,
): Promise<SignedRequest> {
  const delta = deltaOf(patches, updateCommitment)
  const payload = { updateKey: bareKey(signer.publicJwk), deltaHash: hashOf(delta) }
  return { type: 'update', didSuffix, delta, ...(await proof(payload, signer)) }
}

export async function recoverRequest(
  didSuffix: string,
  document: Content,
  { updateCommitment, recoveryCommitment }: Commitments,
  signer: Signer,
): Promise<SignedRequest> {
  const delta = deltaOf([{ action: 'replace', document }], updateCommitment)
  const payload = { recoveryCommitment, recoveryKey: bareKey(signer.publicJwk), deltaHash: hashOf(delta) }
  return { type: 'recover', didSuffix, delta, ...(await proof(payload, signer)) }
}

export async function deactivateRequest(didSuffix: string, signer: Signer): Promise<SignedRequest> {
  const payload = { didSuffix, recoveryKey: bareKey(signer.publicJwk) }
  return { type: 'deactivate', didSuffix, ...(await proof(payload, signer)) }
}

async function proof(payload: object, signer: Signer): Promise<{ revealValue: string; signedData: string }> {
  return { revealValue: hashOf(bareKey(signer.publicJwk)), signedData: await signJws(JSON.stringify(payload), signer) }
}

function deltaOf(patches: Patch[], updateCommitment: string): Delta {
  const delta = parseWith(deltaSchema, { patches, updateCommitment }, 'the did:ion operation', 'INVALID_DID_UPDATE')
  const { length } = toBytes(canonicalJson(delta))
  if (length <= MAX_DELTA_BYTES) return delta
  const message = `a did:ion operation must be at most ${MAX_DELTA_BYTES} bytes, not ${length}`
  throw new AutonymError('LIMIT_EXCEEDED', `${message}; spread the keys and services over several`)
}
