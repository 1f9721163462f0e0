import { equalBytes } from '@noble/curves/utils.js'
import { digest, digestBase64url } from './bytes.ts'

/** What is stored in place of a bearer secret. Only for random secrets: a passphrase needs a slow hash. */
export function hashSecret(secret: string): string {
  return digestBase64url('sha256', secret)
}

/** Compares in a time that tells nothing about either secret. */
export function isSameSecret(left: string, right: string): boolean {
  return equalBytes(digest('sha256', left), digest('sha256', right))
}
