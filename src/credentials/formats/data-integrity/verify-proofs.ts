import type { JsonObject } from '../../../core/json.ts'
import { checkValidity } from '../../../core/time.ts'
import type { Relationship } from '../../../did/document.ts'
import { contextOf, type VerifyOptions } from '../../options.ts'
import { checkProofs } from './check.ts'
import { readProofs, snapshotOf } from './proof.ts'
import type { Cryptosuite } from './suites/catalog.ts'

export interface VerifiedProof {
  cryptosuite: Cryptosuite
  verificationMethod: string
  /** The DID that lists the key for the purpose. Absent for one of the `trustedKeys`. */
  controller?: string
  proofPurpose: Relationship
  /** The proof as written, with its `challenge`, `domain` and `previousProof`. */
  proof: JsonObject
}

/**
 * Checks every proof on any JSON-LD document and says who made each, or throws. Whether those are the right signers,
 * purposes and challenges is left to the caller. For a credential or presentation, use `verify`, which decides that.
 *
 * @example
 * const signers = (await verifyProofs(contract)).map(({ controller }) => controller)
 */
export async function verifyProofs(
  document: JsonObject,
  options: Omit<VerifyOptions, 'audience' | 'nonce' | 'trustedIssuers'> = {},
): Promise<VerifiedProof[]> {
  const context = contextOf(options)
  const secured = snapshotOf(document)
  const checked = await checkProofs(secured, readProofs(secured), undefined, context)
  return checked.map(({ proof: { suite, verificationMethod, purpose, expires, members }, controller }) => {
    checkValidity({ expires }, 'the proof', context)
    return { cryptosuite: suite.name, verificationMethod, controller, proofPurpose: purpose, proof: members }
  })
}
