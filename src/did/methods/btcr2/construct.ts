import { AutonymError, quote } from '../../../core/errors.ts'
import { asArray } from '../../../core/json.ts'
import { type DidDocument, expandId, type VerificationMethod } from '../../document.ts'
import { beaconAddress, beaconsOf } from './beacon.ts'
import { scriptOf } from './bitcoin/address.ts'
import { fixedProofMembers, UPDATE_CONTEXT } from './constants.ts'
import { createProofValue } from './cryptosuite.ts'
import { adoptDocument } from './document.ts'
import { failingAs } from './faults.ts'
import { hashJson } from './hash.ts'
import { decodeIdentifier } from './identifier.ts'
import type { PatchOperation } from './json-patch.ts'
import { type Signers, signsUpdatesAs } from './signers.ts'
import { patchVersion, type SignedUpdate, type UnsignedUpdate, versionOf } from './update.ts'

/** Makes the update that applies a JSON Patch to one version of a document. */
export function constructUpdate(
  sourceDocument: DidDocument,
  patches: readonly PatchOperation[],
  sourceVersionId: number | string,
): UnsignedUpdate {
  return failingAs('INVALID_DID_UPDATE', 'the update', () => {
    if (!/^[1-9]\d{0,14}$/.test(String(sourceVersionId))) {
      throw new Error(`sourceVersionId must be a whole number of 1 or more, not ${quote(sourceVersionId)}`)
    }
    const source = versionOf(adoptDocument(sourceDocument), Number(sourceVersionId))
    if (source.document.deactivated === true) throw new Error('the DID has been deactivated')
    const target = patchVersion(source, patches)
    checkBeacons(source.document, target.document)
    return {
      '@context': [...UPDATE_CONTEXT],
      patch: JSON.parse(JSON.stringify(patches)),
      sourceHash: source.hash,
      targetHash: target.hash,
      targetVersionId: target.versionId,
    }
  })
}

/** A resolver cannot look up an address of another network, and reads all signals of an address as one type. */
export function checkBeacons(source: DidDocument, target: DidDocument = source): void {
  const { network } = decodeIdentifier(source.id)
  const types = new Map<string, string>()
  for (const beacon of [...beaconsOf(source), ...beaconsOf(target)]) {
    const address = beaconAddress(beacon)
    if (!types.has(address)) scriptOf(address, network)
    if ((types.get(address) ?? beacon.type) !== beacon.type) {
      throw new AutonymError('INVALID_DID_DOCUMENT', `the address ${address} must keep one beacon type`)
    }
    types.set(address, beacon.type)
  }
}

/** Signs an update with bip340-jcs-2025, as an invocation of the DID's root capability. */
export async function signUpdate(
  did: string,
  unsignedUpdate: UnsignedUpdate,
  verificationMethod: VerificationMethod,
  signer: Signers,
): Promise<SignedUpdate> {
  decodeIdentifier(did)
  const id = expandId(did, verificationMethod.id)
  const fitting = asArray(signer).find((candidate) => signsUpdatesAs(candidate, verificationMethod))
  if (!fitting) throw new AutonymError('INVALID_DID_UPDATE', `signer must be a BIP340 Signer for the key ${quote(id)}`)
  const { proof: _, ...unsigned } = unsignedUpdate as SignedUpdate
  const options = { '@context': [...UPDATE_CONTEXT], ...fixedProofMembers(did), verificationMethod: id }
  return {
    ...unsigned,
    proof: { ...options, proofValue: await createProofValue(options, hashJson(unsigned), fitting) },
  }
}
