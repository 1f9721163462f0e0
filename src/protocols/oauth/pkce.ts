import { digestBase64url } from '../../core/bytes.ts'
import { isSameSecret } from '../../core/secrets.ts'

// RFC 7636, with the method S256 alone.

export const challengeOf = (verifier: string): string => digestBase64url('sha256', verifier)

export const isChallenge = (value: string | undefined): value is string => /^[\w-]{43}$/.test(value ?? '')

export function answersChallenge(verifier: string | undefined, challenge: string): boolean {
  return verifier !== undefined && /^[\w.~-]{43,128}$/.test(verifier) && isSameSecret(challengeOf(verifier), challenge)
}
