import { AutonymError } from '../../core/errors.ts'
import type { Validity } from '../../core/time.ts'

/** A status list whose signature has been checked. */
export interface VerifiedList {
  bytes: Uint8Array
  /** Bits for each entry, where the list itself says. */
  bits?: number
  purposes?: readonly unknown[]
  /** Set for a forerunner of Bitstring Status List. */
  isLegacy?: boolean
  validity: Validity
  /** How long the issuer lets it be reused. */
  ttlSeconds?: number
}

export type CredentialStatus = 'active' | 'suspended' | 'revoked'

export function unavailable(reason: string): AutonymError {
  return new AutonymError('STATUS_UNAVAILABLE', reason)
}

export function checkInRange(bytes: Uint8Array, index: number, bits: number): void {
  if (!Number.isSafeInteger(index) || index < 0 || (index + 1) * bits > bytes.length * 8) {
    throw unavailable(`index ${index} lies outside the status list`)
  }
}
